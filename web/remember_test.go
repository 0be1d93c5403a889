package web_test

import (
	"net/http"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/stillhere/stillhere/internal/testrig"
	"github.com/stillhere/stillhere/session"
	"github.com/stillhere/stillhere/web"
)

const rememberCookie = "stillhere-remember"

func remembering(t *testing.T, test func(s *site, c *testrig.Client)) {
	run(t, web.Config{Login: session.Policy{Remember: true, MaxAge: time.Hour}}, func(s *site) {
		test(s, s.browser().SignIn("ada", "remember=on"))
	})
}

// reopened returns the browser after it was closed and opened again.
func reopened(c *testrig.Client) *testrig.Client { return c.Copy(rememberCookie) }

func TestRememberMeIsOffUnlessEveryPolicyAllowsIt(t *testing.T) {
	run(t, web.Config{}, func(s *site) { assert.Empty(t, s.browser().SignIn("ada", "remember=on").Cookie(rememberCookie)) })
	remembering(t, func(s *site, c *testrig.Client) {
		assert.NotEmpty(t, c.Cookie(rememberCookie))
		assert.Empty(t, s.browser().SignIn("ada").Cookie(rememberCookie))
		assert.Empty(t, s.browser().SignIn("admin", "remember=on").Cookie(rememberCookie))
	})
}

func TestReopenedBrowserCarriesOnWithoutStepUpOrALaterMaximumAge(t *testing.T) {
	remembering(t, func(s *site, c *testrig.Client) {
		s.mux.Handle("/pay", s.guard.RequireLogin(http.HandlerFunc(ok), web.Within(time.Hour)))
		for range 3 {
			time.Sleep(15 * time.Minute)
			before := c.Cookie(rememberCookie)
			c = reopened(c)
			require.Equal(t, http.StatusOK, c.Open("/account").StatusCode)
			assert.NotEqual(t, before, c.Cookie(rememberCookie))
		}
		assert.Equal(t, 15*time.Minute, remaining(c))
		assert.Equal(t, http.StatusUnauthorized, c.Fetch("/pay").StatusCode)
	})
}

func TestRememberMeUndoesATimeoutOnlyOnAClickAndWhileItLasts(t *testing.T) {
	remembering(t, func(_ *site, c *testrig.Client) {
		time.Sleep(21 * time.Minute)
		assert.Contains(t, c.Follow(c.Open("/account")).Text, "Continue as ada")
		c = reopened(c)
		assert.Contains(t, c.Follow(c.Open("/account")).Text, "Continue as ada")
		assert.Equal(t, "/apply", c.Submit("/_stillhere/resume", "return_to=/apply").Location())
		assert.Equal(t, http.StatusOK, c.Me())
	})
	run(t, web.Config{Login: session.Policy{Remember: true}, RememberFor: 2 * time.Hour}, func(s *site) {
		kept := reopened(s.browser().SignIn("ada", "remember=on")) // a copy, which no Max-Age removes
		time.Sleep(2 * time.Hour)
		kept.Submit("/_stillhere/resume", "")
		assert.Equal(t, http.StatusUnauthorized, kept.Me())
	})
}

func TestTabsRestoredTogetherShareALoginAndLaterReuseEndsTheChain(t *testing.T) {
	remembering(t, func(s *site, c *testrig.Client) {
		stolen := reopened(c)
		tabs := []*testrig.Client{reopened(c), reopened(c), reopened(c), reopened(c)}
		var restoring sync.WaitGroup
		for _, tab := range tabs {
			restoring.Go(func() { tab.Open("/account") })
		}
		restoring.Wait()
		for _, tab := range tabs {
			assert.Equal(t, http.StatusOK, tab.Me())
		}
		assert.Len(t, s.records(session.KindLogin), 2)

		time.Sleep(time.Minute)
		assert.Equal(t, http.StatusSeeOther, stolen.Open("/account").StatusCode)
		assert.Contains(t, tabs[0].Fetch("/api/me").Text, "token_reused")
		assert.NotContains(t, reopened(tabs[0]).Open("/login").Text, "Continue as")
	})
}

func TestRememberMeEndsWithItsLogin(t *testing.T) {
	for name, end := range map[string]func(*site, *testrig.Client){
		"sign-out":     func(_ *site, c *testrig.Client) { c.SignOut() },
		"another user": func(_ *site, c *testrig.Client) { c.SignIn("grace") },
		"revoked by id": func(s *site, _ *testrig.Client) {
			_, _ = s.guard.End(s.Context(), s.records(session.KindLogin)[0].ID, session.ReasonRevoked)
		},
		"revoked after a timeout": func(s *site, _ *testrig.Client) {
			time.Sleep(2 * time.Hour)
			_, _ = s.guard.EndUser(s.Context(), "ada", session.ReasonRevoked)
		},
	} {
		remembering(t, func(s *site, c *testrig.Client) {
			kept := reopened(c)
			end(s, c)
			kept.Submit("/_stillhere/resume", "")
			assert.Equal(t, http.StatusUnauthorized, kept.Me(), name)
		})
	}
}

func TestRememberedLoginKeepsItsSignInsOwnPolicy(t *testing.T) {
	run(t, web.Config{}, func(s *site) {
		s.mux.HandleFunc("/in", func(w http.ResponseWriter, r *http.Request) {
			_ = s.guard.SignIn(w, r, session.User{ID: "ada"}, web.WithRemember(true), web.WithPolicy(session.Policy{Idle: 5 * time.Minute, Remember: true}))
		})
		c := s.browser()
		c.Submit("/in", "")
		c = reopened(c)
		assert.Equal(s, http.StatusOK, c.Open("/account").StatusCode)
		assert.EqualValues(s, 300_000, c.State().Login.Remaining)
	})
}

func TestRememberedDeviceCanBeEndedAfterItsLoginTimedOut(t *testing.T) {
	remembering(t, func(s *site, lost *testrig.Client) {
		time.Sleep(25 * time.Minute)
		c := s.browser().SignIn("ada")
		assert.Contains(s, c.Open("/account/devices").Text, `value="others"`)
		c.Submit("/account/devices", "end=others")
		lost.Submit("/_stillhere/resume", "")
		assert.Equal(s, http.StatusUnauthorized, lost.Me())
	})
}
