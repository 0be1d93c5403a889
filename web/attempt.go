package web

import (
	"cmp"
	"errors"
	"net/http"

	"github.com/stillhere/stillhere/internal/manager"
	"github.com/stillhere/stillhere/session"
)

// An Attempt is an auth session: one try at signing in, bound to the browser
// that began it. A login page gets one by itself. A flow that leaves the site,
// such as an emailed link, starts its own and puts the ID in the link.
type Attempt struct {
	// ID is unguessable, and works only in the browser that began the attempt.
	ID       string
	ReturnTo string
	// Values is the flow's own state. It is sealed.
	Values map[string]string

	page string
}

func attemptFrom(a *manager.Attempt, err error) (Attempt, error) {
	if err != nil {
		return Attempt{}, err
	}
	return Attempt{ID: a.ID, ReturnTo: a.ReturnTo, Values: a.Values, page: a.Page}, nil
}

// StartAttempt starts an attempt that returns to the request's return_to.
func (g *Guard) StartAttempt(r *http.Request, values map[string]string) (Attempt, error) {
	v := visitOf(r.Context())
	if err := v.countArrival(); err != nil {
		return Attempt{}, err
	}
	browser := v.browser()
	if browser == "" {
		browser = manager.NewID()
		v.setCookie(authCookie, g.keys.Sign(forBrowser, []byte(browser)), 0)
	}
	a := &manager.Attempt{ReturnTo: g.returnAddress(r.FormValue("return_to")), Page: v.pageOfAttempt(r), Values: values}
	var err error
	a.ID, err = g.sessions.StartAttempt(v, browser, *a)
	return attemptFrom(a, err)
}

// StepAttempt restarts an attempt's timer, adds values to it and returns it. The
// error is [session.ErrEnded] if the attempt is over, or is not this browser's.
func (g *Guard) StepAttempt(r *http.Request, id string, values map[string]string) (Attempt, error) {
	v := visitOf(r.Context())
	return attemptFrom(g.sessions.StepAttempt(v, v.browser(), id, values))
}

// FinishAttempt ends an attempt and returns it, for [WithAttempt]. It succeeds
// once, and otherwise fails as [Guard.StepAttempt] does.
func (g *Guard) FinishAttempt(r *http.Request, id string) (Attempt, error) {
	v := visitOf(r.Context())
	return attemptFrom(g.sessions.FinishAttempt(v, v.browser(), id))
}

// finishOwnAttempt ends the attempt that a login form names. The form carries
// the return address too, so one that outlived its attempt still works.
func (v *visit) finishOwnAttempt(r *http.Request) (Attempt, error) {
	a, err := v.guard.FinishAttempt(r, r.FormValue("attempt"))
	if err != nil && !errors.Is(err, session.ErrEnded) {
		return a, err
	}
	a.ReturnTo = cmp.Or(v.guard.returnAddress(r.FormValue("return_to")), a.ReturnTo)
	a.page = cmp.Or(v.pageOfAttempt(r), a.page)
	return a, nil
}

// pageOfAttempt returns the login page that the request is on or, for a link to
// a third party, that it says it came from.
func (v *visit) pageOfAttempt(r *http.Request) string {
	for _, page := range []string{v.request.URL.Path, r.URL.Query().Get("login_page")} {
		if v.guard.isLoginPage(page) {
			return page
		}
	}
	return ""
}

// browser returns the id in the auth cookie, or "".
func (v *visit) browser() string {
	for text := range cookieValues(v.request, v.cookieName(authCookie)) {
		if id, _, ok := v.guard.keys.Verify(forBrowser, text); ok {
			return string(id)
		}
	}
	return ""
}
