package web

import (
	"cmp"

	"github.com/stillhere/stillhere/internal/manager"
	"github.com/stillhere/stillhere/internal/view"
	"github.com/stillhere/stillhere/session"
)

// Page implements [view.Source].
func (v *visit) Page(language string) view.Page {
	g, s := v.guard, v.current()
	page := view.Page{
		Site: g.site, Private: v.private, Posted: !isSafe(v.request), User: manager.UserTag(s.User()),
		Words: g.catalogs[g.notification(s)].Choose(language, v.request.Header.Get("Accept-Language")),
	}
	if s.Identity != nil {
		page.LoginIdle, page.MaxAge = s.Login.Idle, s.Login.MaxAge
	}
	if f := v.form; f != nil && (f.session != nil || !f.handled) {
		page.Form, page.FormIdle, page.FormKeep = g.formHandle(f.spec), f.spec.Idle, f.spec.Keep
	}
	if login := v.login; login != nil {
		page.LoginPath, page.Attempt, page.ReturnTo = v.request.URL.Path, login.attempt, login.returnTo
		page.Notice = v.notice(func(key string) bool { return page.Words.Text(key) != "" })
		policy, _ := g.policyFor(session.User{}, page.LoginPath, nil) // only a sign-in's own policy can be wrong
		page.MayRemember = policy.Remember
		if s.Identity == nil {
			page.LoginIdle, page.MaxAge = policy.Idle, policy.MaxAge
		}
		if user := login.remembered; user != nil {
			page.Remembered = cmp.Or(user.Name, user.ID)
		}
	}
	return page
}
