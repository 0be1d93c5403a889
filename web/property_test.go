package web_test

import (
	"flag"
	"net/http"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/stillhere/stillhere/internal/testrig"
	"github.com/stillhere/stillhere/session"
	"github.com/stillhere/stillhere/web"
)

const (
	modelIdle = 20 * time.Minute
	modelAge  = 50 * time.Minute
)

// model is what one browser's login should be. After a crash the last activity
// is known only to lie between two times, at most 30 s apart.
type model struct {
	signedIn                  bool
	started, earliest, latest time.Time
}

// check compares an answer with the model, and learns from it.
func (m *model) check(status int) bool {
	now, in := time.Now(), status == http.StatusOK
	may := m.signedIn && now.Sub(m.started) < modelAge && now.Sub(m.latest) < modelIdle
	must := may && now.Sub(m.earliest) < modelIdle
	m.signedIn = in
	return in && may || status == http.StatusUnauthorized && !must
}

type step struct {
	Action          string
	Browser, Server int
	Wait            time.Duration
}

func TestRandomHistoriesOnTwoServersMatchTheModel(t *testing.T) {
	if flag.Lookup("rapid.seed").Value.String() == "0" {
		require.NoError(t, flag.Set("rapid.seed", "1"))
	}
	require.NoError(t, flag.Set("rapid.nofailfile", "true"))
	steps := rapid.SliceOfN(rapid.Custom(func(t *rapid.T) step {
		return step{
			rapid.SampledFrom([]string{"sign in", "input", "input", "navigate", "poll", "sign out", "restart", "crash"}).Draw(t, "action"),
			rapid.IntRange(0, 1).Draw(t, "browser"), rapid.IntRange(0, 1).Draw(t, "server"),
			// At least the second for which another server may trust its cache.
			rapid.SampledFrom([]time.Duration{
				time.Second, 20 * time.Second, 31 * time.Second, 9 * time.Minute, modelIdle - 15*time.Second, modelIdle - time.Millisecond, modelIdle,
			}).Draw(t, "wait"),
		}
	}), 10, 30)
	rapid.Check(t, func(rt *rapid.T) {
		history, wrong := steps.Draw(rt, "history"), -1
		run(t, web.Config{Login: session.Policy{MaxAge: modelAge}}, func(s *site) { wrong = replay([]*site{s, s.peer()}, history) })
		if wrong >= 0 {
			rt.Fatalf("the servers and the model differ at step %d", wrong)
		}
	})
}

// replay returns the first step at which the servers differ from the model, or -1.
func replay(servers []*site, history []step) int {
	browsers, models := []*testrig.Client{servers[0].browser(), servers[0].browser()}, make([]model, 2)
	var spent []*testrig.Client
	for i, st := range history {
		time.Sleep(st.Wait)
		synctest.Wait()
		s, m, now := servers[st.Server], &models[st.Browser], time.Now()
		c := s.serving(browsers[st.Browser])
		if !m.check(c.Me()) {
			return i
		}
		for _, old := range spent {
			if s.serving(old).Me() != http.StatusUnauthorized {
				return i
			}
		}
		switch st.Action {
		case "sign in":
			spent = append(spent, c.Copy())
			c.SignIn("ada")
			*m = model{true, now, now, now}
		case "input":
			c.Fetch("/_stillhere/activity", "")
			m.earliest, m.latest = now, now
		case "navigate":
			c.Open("/account")
			m.earliest, m.latest = now, now
		case "sign out":
			spent = append(spent, c.Copy())
			c.SignOut()
			m.signedIn = false
		case "restart":
			s.restart()
		case "crash":
			s.crash()
			for j := range models {
				models[j].earliest = models[j].latest.Add(-30 * time.Second)
			}
		}
	}
	return -1
}
