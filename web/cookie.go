package web

import (
	"cmp"
	"iter"
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/stillhere/stillhere/internal/cookieline"
)

// Cookie sets the session cookie's attributes. By default it is HttpOnly,
// SameSite=Lax and Secure, has the __Host- prefix, and ends with the browser.
// Plain HTTP on loopback does without Secure and the prefix.
//
// The cookies for sign-in attempts and remember-me take the same attributes,
// and the same name followed by "-auth" and "-remember".
type Cookie struct {
	// Name is "stillhere" by default. Unless it has a prefix already, it gets the
	// strongest that Domain and Path allow.
	Name string
	// NameFor chooses the name for each request. "" stands for Name.
	NameFor     func(*http.Request) string
	Domain      string
	Path        string
	SameSite    http.SameSite
	Partitioned bool
	// Persistent lets the cookie outlive the browser, for as long as its session.
	Persistent bool

	// InsecureHTTP drops Secure on plain HTTP, where anyone on the network can
	// take the session.
	InsecureHTTP bool
	// InsecureScriptAccess drops HttpOnly, so that scripts can read the cookie.
	InsecureScriptAccess bool
}

const (
	authCookie     = "-auth"
	rememberCookie = "-remember"
)

func (c Cookie) withDefaults() Cookie {
	c.Name, c.Path = cmp.Or(c.Name, "stillhere"), cmp.Or(c.Path, "/")
	if c.SameSite == 0 || c.SameSite == http.SameSiteDefaultMode {
		c.SameSite = http.SameSiteLaxMode
	}
	return c
}

func hasPrefix(name, prefix string) bool {
	return len(name) >= len(prefix) && strings.EqualFold(name[:len(prefix)], prefix)
}

// needsSecure reports whether browsers would reject the cookie without Secure.
func (c Cookie) needsSecure(name string) bool {
	return c.SameSite == http.SameSiteNoneMode || c.Partitioned || hasPrefix(name, "__Host-") || hasPrefix(name, "__Secure-")
}

func (f *findings) cookie(c Cookie, publicURL string) {
	probe := http.Cookie{Name: c.Name, Domain: c.Domain, Path: c.Path}
	err := probe.Valid()
	f.refuse(err != nil, "cookie: %v: use letters, digits and dashes in the name, and a bare host name as the domain", err)
	f.refuse(!strings.HasPrefix(c.Path, "/"), "cookie: the path %q must begin with /", c.Path)
	f.refuse(hasPrefix(c.Name, "__Host-") && (c.Domain != "" || c.Path != "/"),
		"cookie: browsers reject a __Host- cookie with a domain or a path: drop those, or the prefix")
	f.refuse(c.InsecureHTTP && c.needsSecure(c.Name),
		"cookie: browsers reject SameSite=None, Partitioned and prefixed names without Secure: drop insecure-http, or those")
	if public, err := url.Parse(publicURL); err == nil && public.Host != "" {
		f.refuse(public.Scheme == "http" && !isLoopback(public.Host) && !c.InsecureHTTP,
			"cookie: browsers reject a Secure cookie from %s: use HTTPS, or set insecure-http", publicURL)
		f.refuse(c.Domain != "" && !strings.HasSuffix("."+public.Hostname(), "."+strings.TrimPrefix(c.Domain, ".")),
			"cookie: browsers reject the domain %s from %s: use that host or a parent of it", c.Domain, publicURL)
	}
}

func (v *visit) cookieName(suffix string) string {
	c := &v.guard.cfg.Cookie
	name := c.Name
	if c.NameFor != nil {
		name = cmp.Or(c.NameFor(v.request), name)
	}
	switch {
	case !v.secure || hasPrefix(name, "__Host-") || hasPrefix(name, "__Secure-"):
		return name + suffix
	case c.Domain == "" && c.Path == "/":
		return "__Host-" + name + suffix
	}
	return "__Secure-" + name + suffix
}

// setCookie sets one of the guard's cookies or, with no value, deletes it. With
// no lifetime it ends with the browser.
func (v *visit) setCookie(suffix, value string, lifetime time.Duration) {
	c, name := v.guard.cfg.Cookie, v.cookieName(suffix)
	cookie := &http.Cookie{
		Name: name, Value: value, Domain: c.Domain, Path: c.Path, MaxAge: int(lifetime.Seconds()),
		Secure: v.secure || c.needsSecure(name), HttpOnly: suffix != "" || !c.InsecureScriptAccess,
		SameSite: c.SameSite, Partitioned: c.Partitioned,
	}
	if suffix == authCookie && c.SameSite == http.SameSiteStrictMode {
		cookie.SameSite = http.SameSiteLaxMode // it must come back from a third party
	}
	if value == "" {
		cookie.MaxAge = -1
	}
	v.response.cookies = append(v.response.cookies, cookie)
}

// cookieValues yields the first few values sent under a name. It does not parse
// the other cookies, so it allocates nothing and they cannot upset it.
func cookieValues(r *http.Request, name string) iter.Seq[string] {
	return func(yield func(string) bool) {
		seen := 0
		for key, pair := range cookieline.All(r.Header) {
			if _, value, _ := strings.Cut(pair, "="); key == name && value != "" {
				if seen++; seen > 3 || !yield(value) {
					return
				}
			}
		}
	}
}

// RemoveCookies takes the guard's cookies out of a request that is about to be
// passed on to another server. The request must have the original's context.
func (g *Guard) RemoveCookies(r *http.Request) {
	bare := func(name string) string { return strings.TrimPrefix(strings.TrimPrefix(name, "__Host-"), "__Secure-") }
	name := bare(visitOf(r.Context()).cookieName(""))
	cookieline.Remove(r.Header, func(key string) bool {
		key = bare(key)
		return key == name || key == name+authCookie || key == name+rememberCookie
	})
}
