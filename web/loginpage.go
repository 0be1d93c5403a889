package web

import (
	"bytes"
	"errors"
	"io"
	"net/http"
	"net/url"
	"strings"

	"github.com/stillhere/stillhere/session"
)

// loginPage is what a login page's components show.
type loginPage struct {
	attempt, returnTo string
	remembered        *session.User
}

func (g *Guard) isLoginPage(path string) bool {
	_, listed := g.cfg.LoginPages[path]
	return listed || path == g.cfg.LoginPath
}

// serveLoginPage keeps the auth session around the application's login page.
func (g *Guard) serveLoginPage(v *visit, next http.Handler) {
	v.private = true
	v.read.Store(true)
	// Remember-me has just signed the person in, and they were on their way somewhere.
	if onward := g.returnAddress(v.request.URL.Query().Get("return_to")); v.changed && v.pass.Login == "" && v.current().Identity != nil && onward != "" {
		redirect(&v.response, onward)
		return
	}
	if err := v.openLoginPage(); err != nil {
		g.Error(&v.response, v.request, err)
		return
	}
	next.ServeHTTP(&v.response, v.request)
	if !isSafe(v.request) && !v.changed {
		// A wrong password is a step too. An attempt that is over needs nothing.
		_, _ = g.StepAttempt(v.request, v.login.attempt, nil)
	}
}

func (v *visit) openLoginPage() (err error) {
	g, r := v.guard, v.request
	fields := r.URL.Query()
	if strings.HasPrefix(r.Header.Get("Content-Type"), "application/x-www-form-urlencoded") && !isSafe(r) {
		body, err := io.ReadAll(http.MaxBytesReader(nil, r.Body, int64(g.cfg.Limits.Body)))
		if err != nil {
			return err
		}
		r.Body = io.NopCloser(bytes.NewReader(body))
		fields, _ = url.ParseQuery(string(body) + "&" + r.URL.RawQuery) // takes the pairs that are valid
	}
	v.login = &loginPage{attempt: fields.Get("attempt"), returnTo: g.returnAddress(fields.Get("return_to"))}
	if v.login.remembered, err = v.remembered(); err != nil || r.Method != http.MethodGet {
		return err
	}
	attempt, err := v.startAttempt(r, nil)
	if v.login.attempt = attempt.ID; errors.Is(err, session.ErrLimit) {
		return nil // a password works without an attempt, so a flood locks nobody out
	}
	return err
}

// notice returns the key of the text that says why the person is on the login page.
func (v *visit) notice(known func(key string) bool) string {
	s := v.current()
	key := "ended." + string(s.Login.Reason)
	switch {
	case s.Identity != nil && v.login.returnTo != "":
		return "signin.confirm"
	case s.Identity != nil:
		return ""
	case !s.Live() && v.marker == string(session.ReasonSignedOut):
		return "ended.signed_out"
	case !s.Live() || s.Login.Reason == "":
		return ""
	case known(key):
		return key
	}
	return "ended.revoked"
}
