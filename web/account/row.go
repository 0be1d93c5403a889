package account

import (
	"cmp"
	"fmt"
	"strings"
	"time"

	"github.com/stillhere/stillhere/session"
)

// A row is a login in words.
type row struct {
	session.Login
	device  string
	current bool
}

// rows puts the viewer's own login first.
func (p page) rows(logins []session.Login, current session.Login) (rows []row) {
	for _, login := range logins {
		if r := (row{login, p.device(login.Agent), login.ID == current.ID}); r.current {
			rows = append([]row{r}, rows...)
		} else {
			rows = append(rows, r)
		}
	}
	return rows
}

func (p page) device(agent string) string {
	parsed := p.agents().Parse(agent)
	browser, system := string(parsed.Browser()), strings.Replace(string(parsed.OS()), "MacOS", "macOS", 1)
	if system == "" {
		return cmp.Or(browser, agent[:min(len(agent), 40)], "An unknown browser")
	}
	return cmp.Or(browser, "A browser") + " on " + system
}

func (r row) place() string { return strings.TrimSuffix(r.Address+", "+r.Country, ", ") }

// ago is relative because the server does not know the reader's time zone.
func ago(t time.Time) string {
	count := func(n time.Duration, unit string) string {
		if n != 1 {
			unit += "s"
		}
		return fmt.Sprintf("%d %s ago", n, unit)
	}
	switch d := time.Since(t); {
	case d < time.Minute:
		return "just now"
	case d < time.Hour:
		return count(d/time.Minute, "minute")
	case d < 48*time.Hour:
		return count(d/time.Hour, "hour")
	default:
		return count(d/(24*time.Hour), "day")
	}
}

func inWords(reason session.Reason) string {
	return cmp.Or(map[session.Reason]string{
		session.ReasonIdle:     "timed out",
		session.ReasonMaxAge:   "reached its maximum age",
		session.ReasonReplaced: "signed in again",
		session.ReasonReused:   "remember-me token reused",
	}[reason], strings.ReplaceAll(string(reason), "_", " "))
}
