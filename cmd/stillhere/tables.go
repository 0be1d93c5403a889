package main

import (
	"errors"
	"maps"
	"slices"

	"github.com/stillhere/stillhere/session"
	"github.com/stillhere/stillhere/web"
	"github.com/stillhere/stillhere/web/gateway"
)

// tables are the settings that only the file can give.
type tables struct {
	roles  map[string]session.Policy
	groups map[string][]string
	rules  []gateway.Rule
	texts  web.Texts
}

// fields maps keys to the variables that they set.
type fields map[string]any

func policyFields(p *session.Policy) fields {
	return fields{
		"login-idle": &p.Idle, "max-age": &p.MaxAge, "warn-before": &p.WarnBefore,
		"max-logins": &p.MaxLogins, "refuse-newest": &p.RefuseNewest, "remember": &p.Remember,
	}
}

func ruleFields(r *gateway.Rule) fields {
	return fields{
		"path": &r.Path, "exact": &r.Exact, "public": &r.Public, "roles": &r.Roles, "passive": &r.Passive,
		"cross-site": &r.CrossSite, "no-drafts": &r.NoDrafts, "form": &r.Form, "fields": &r.Fields,
	}
}

func (d *document) fill(table node, into fields) {
	for _, key := range d.entries(table) {
		if target, known := into[key.name()]; known {
			d.assign(key, target)
		} else {
			d.unknown(key, key.name(), slices.Collect(maps.Keys(into)))
		}
	}
}

func (d *document) entries(table node) []node {
	if _, ok := table.value.(map[string]any); !ok {
		d.refuse(table, errors.New("it must be a table"))
		return nil
	}
	return table.children()
}

// read takes a top-level key, and reports whether it is one of the tables.
func (t *tables) read(doc *document, top node) bool {
	switch top.key() {
	case "roles":
		t.roles = map[string]session.Policy{}
		for _, role := range doc.entries(top) {
			t.roles[role.key()] = readPolicy(doc, role)
		}
	case "groups":
		t.groups = map[string][]string{}
		for _, group := range doc.entries(top) {
			var members []string
			doc.assign(group, &members)
			t.groups[group.key()] = members
		}
	case "rules":
		if _, ok := top.value.([]any); !ok {
			doc.refuse(top, errors.New("each rule begins with [[rules]], in double brackets"))
			break
		}
		for _, item := range top.children() {
			var rule gateway.Rule
			doc.fill(item, ruleFields(&rule))
			t.rules = append(t.rules, rule)
		}
	case "texts":
		t.texts = web.Texts{}
		for _, language := range doc.entries(top) {
			t.texts[language.key()] = map[string]string{}
			readTexts(doc, language, "", t.texts[language.key()])
		}
	default:
		return false
	}
	return true
}

func readPolicy(doc *document, role node) (p session.Policy) {
	var preset string
	keys := policyFields(&p)
	keys["preset"] = &preset
	doc.fill(role, keys)
	base, known := map[string]session.Policy{"": {}, "pci-dss": session.PCIDSS(), "nist-aal2": session.NISTAAL2(), "nist-aal3": session.NISTAAL3()}[preset]
	if !known {
		doc.refuse(node{keys: append(role.keys, "preset")}, errors.New("it must be pci-dss, nist-aal2 or nist-aal3"))
	}
	return p.Or(base)
}

// readTexts takes login.title with or without quotes around it.
func readTexts(doc *document, table node, prefix string, into map[string]string) {
	for _, key := range doc.entries(table) {
		if text, ok := key.value.(string); ok {
			into[prefix+key.key()] = text
		} else {
			readTexts(doc, key, prefix+key.key()+".", into)
		}
	}
}
