package gateway

import (
	"slices"
	"strings"
)

// A policy is one Content-Security-Policy: directives, and their sources.
type policy map[string][]string

func parsePolicy(text string) policy {
	p := policy{}
	for directive := range strings.SplitSeq(text, ";") {
		// Of two directives with one name, browsers take the first.
		if words := strings.Fields(directive); len(words) > 0 && p[strings.ToLower(words[0])] == nil {
			p[strings.ToLower(words[0])] = words[1:]
		}
	}
	return p
}

// governing returns the first of the directives that the policy has, or "".
func (p policy) governing(names ...string) string {
	for _, name := range append(names, "default-src") {
		if p[name] != nil {
			return name
		}
	}
	return ""
}

func (p policy) has(directive string, anyOf ...string) bool {
	return slices.ContainsFunc(p[directive], func(source string) bool {
		return slices.Contains(anyOf, strings.TrimSuffix(strings.ToLower(source), "/"))
	})
}

// readPolicies returns the nonce that a page's own scripts use, and what would
// have to be added to its policies for ours to work. It changes none of them.
func readPolicies(texts []string, origin string) (nonce string, missing []string) {
	if len(texts) == 0 {
		return "", nil
	}
	scheme, host, _ := strings.Cut(strings.ToLower(origin), "//")
	self := []string{"'self'", "*", scheme, host, scheme + "//" + host}
	for text := range strings.SplitSeq(strings.Join(texts, ","), ",") {
		p := parsePolicy(text)
		scripts, styles := p.governing("script-src-elem", "script-src"), p.governing("style-src-elem", "style-src")
		for _, source := range p[scripts] {
			if value, ok := strings.CutPrefix(source, "'nonce-"); ok && nonce == "" {
				nonce = strings.TrimSuffix(value, "'")
			}
		}
		byNonce := func(directive string) bool { return slices.Contains(p[directive], "'nonce-"+nonce+"'") }
		switch {
		case scripts == "" || byNonce(scripts):
		case p.has(scripts, "'strict-dynamic'"):
			missing = append(missing, "add a nonce to "+scripts)
		case !p.has(scripts, self...):
			missing = append(missing, "add 'self' to script-src")
		}
		if styles != "" && !byNonce(styles) && !p.has(styles, self...) {
			missing = append(missing, "add 'self' to style-src")
		}
		if connections := p.governing("connect-src"); connections != "" && !p.has(connections, self...) {
			missing = append(missing, "add 'self' to connect-src")
		}
		if p["sandbox"] != nil && (!p.has("sandbox", "allow-scripts") || !p.has("sandbox", "allow-same-origin")) {
			missing = append(missing, "add allow-scripts and allow-same-origin to sandbox")
		}
	}
	return nonce, missing
}
