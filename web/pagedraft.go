package web

import (
	"net/url"

	"github.com/stillhere/stillhere/internal/manager"
)

// pageForm returns the form that [Config.Drafts] gives the page at an address,
// or the zero form.
func (v *visit) pageForm(address string) manager.FormSpec {
	cfg := &v.guard.cfg
	page, err := url.ParseRequestURI(address)
	if cfg.Drafts == nil || err != nil || v.session.Load().Identity == nil || v.guard.isLoginPage(page.Path) || !cfg.Drafts(page.Path) {
		return manager.FormSpec{}
	}
	return manager.FormSpec{Key: manager.Digest("", page.RequestURI()), User: manager.UserTag(v.current().User()), Idle: cfg.FormIdle, Lazy: true}
}

// submittedPageForm returns the form of the page that the request submits, if
// anything was typed there.
func (v *visit) submittedPageForm() *Form {
	if v.guard.cfg.Drafts == nil {
		return nil
	}
	for _, address := range []string{v.referringPage(), v.request.URL.RequestURI()} {
		if spec := v.pageForm(address); v.current().HasForm(spec) {
			found, _ := v.guard.sessions.FindForm(v, v.current(), spec, "") // in an outage the draft stays
			return &Form{visit: v, spec: spec, session: found}
		}
	}
	return nil
}
