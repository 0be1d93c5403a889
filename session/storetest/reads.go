package storetest

import (
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/stillhere/stillhere/session"
)

func listFiltersAndPages(s suite) {
	a, b, c, d := s.login("a", "ada", 0), s.login("B", "ada", 1), s.login("c", "ada", 1), s.login("d", "ada:x", 2)
	a.Alias, b.Alias = "alias", "alias"
	other := s.login("e", "ada", 3)
	other.Kind = session.KindRemember
	s.commit(a, b, c, d, other)
	s.commit(s.ended(b, session.ReasonRevoked, 5))

	for _, test := range []struct {
		query session.Query
		want  []string
	}{
		{session.Query{}, []string{"d", "c", "B", "a"}},
		{session.Query{State: session.StateLive}, []string{"d", "c", "a"}},
		{session.Query{State: session.StateEnded}, []string{"B"}},
		{session.Query{Owner: "ada"}, []string{"c", "B", "a"}},
		{session.Query{Owner: "ada", State: session.StateLive}, []string{"c", "a"}},
		{session.Query{Owner: "ada", State: session.StateEnded}, []string{"B"}},
		{session.Query{Owner: "nobody"}, nil},
		{session.Query{Alias: "alias", State: session.StateLive}, []string{"a"}},
	} {
		for _, limit := range []int{1, 10} {
			q := test.query
			q.Kind, q.Limit = session.KindLogin, limit
			var got []string
			for len(got) <= len(test.want) {
				page, err := s.store.List(s.Context(), q)
				got = append(got, s.ids(page, err)...)
				if len(page) != limit {
					break
				}
				q.AfterStarted, q.AfterID = page[limit-1].Started, page[limit-1].ID
			}
			s.equal(fmt.Sprintf("%+v in pages of %d", test.query, limit), got, test.want)
		}
	}
}

func dueIsEarliestFirst(s suite) {
	never, over := s.login("never", "ada", 0), s.login("over", "ada", 0)
	never.Due = time.Time{}
	s.commit(s.login("touched", "ada", 0), s.login("second", "ada", 2), s.login("first", "ada", 1), never, over)
	s.commit(s.ended(over, session.ReasonSignedOut, 1))
	s.touch(session.Touch{ID: "touched", Active: s.at(10), Due: s.at(30)})
	s.equal("due", s.ids(s.store.Due(s.Context(), s.at(22), 10)), []string{"first", "second"})
	s.equal("limited", s.ids(s.store.Due(s.Context(), s.at(60), 1)), []string{"first"})
}

func purgeSparesLiveAndRecent(s suite) {
	s.commit(s.login("live", "ada", 0))
	for minute := 1; minute <= 4; minute++ {
		r := s.login(fmt.Sprint(minute), "ada", minute)
		s.commit(r)
		s.commit(s.ended(r, session.ReasonSignedOut, minute))
	}
	for _, want := range []int{2, 1, 0} {
		purged, err := s.store.Purge(s.Context(), s.at(4), 2)
		s.check(err)
		s.equal("purged", purged, want)
	}
	left := s.ids(s.store.List(s.Context(), session.Query{Kind: session.KindLogin, Owner: "ada", Limit: 10}))
	s.equal("left", left, []string{"4", "live"})
}

// follow returns a function that gives the sessions changed since its last call.
func (s suite) follow() func() []string {
	start, err := s.store.Changes(s.Context(), "")
	s.check(err)
	cursor := start.Cursor
	return func() []string {
		changes, err := s.store.Changes(s.Context(), cursor)
		s.check(err)
		s.equal("lost", changes.Lost, false)
		cursor = changes.Cursor
		return slices.Compact(slices.Sorted(slices.Values(changes.Sessions)))
	}
}

func changesFollowTheCursor(s suite) {
	s.commit(s.login("before", "ada", 0))
	changed := s.follow()
	s.equal("at first", changed(), []string(nil))
	s.commit(s.login("a", "ada", 0), s.login("b", "ada", 0))
	s.equal("after a commit", changed(), []string{"in-a", "in-b"})
	s.touch(session.Touch{ID: "a", Session: "in-a", Active: s.at(1)},
		session.Touch{ID: "b", Session: "in-b", Active: s.at(1), Announce: true})
	s.equal("after touches", changed(), []string{"in-b"})
	s.conflict("creating twice", s.login("c", "ada", 0), s.login("a", "ada", 0))
	s.equal("after a conflict", changed(), []string(nil))
}

func changesMissNoConcurrentCommit(s suite) {
	changed := s.follow()
	var writers sync.WaitGroup
	for i := range 100 {
		writers.Go(func() {
			if err := s.store.Commit(s.Context(), s.login(fmt.Sprint(i), "ada", 0)); err != nil {
				s.Error(err)
			}
		})
	}
	var seen []string
	for range 30 {
		seen = append(seen, changed()...)
	}
	writers.Wait()
	seen = slices.Sorted(slices.Values(append(seen, changed()...)))
	s.equal("sessions seen", len(slices.Compact(seen)), 100)
}

func censusCountsTheLive(s suite) {
	for i := range session.ManyLogins + 1 {
		s.commit(s.login(fmt.Sprint("a", i), "ada", 0), s.login(fmt.Sprint("g", i), "grace", 0))
	}
	s.commit(s.ended(s.login("g0", "grace", 0), session.ReasonRevoked, 1))
	census, err := s.store.Census(s.Context())
	s.check(err)
	s.equal("logins", census.Live[session.KindLogin], 2*session.ManyLogins+1)
	s.equal("crowded", census.Crowded, 1)
	s.equal("has a size", census.Bytes > 0, true)
}

func historySumsUpDays(s suite) {
	const day = 24 * 60
	old, a := s.login("old", "ada", -3*day), s.login("a", "ada", -day)
	s.commit(old, a, s.login("b", "ada", -day+1))
	s.touch(session.Touch{ID: "a", Active: a.Active, Warned: true})
	s.touch(session.Touch{ID: "a", Active: s.at(-10), Warned: true})
	s.commit(s.ended(old, session.ReasonIdle, -day+5), s.ended(a, "own reason", 0))
	days, err := s.store.History(s.Context(), s.at(-2*day))
	s.check(err)
	s.equal("days", days, []session.Day{
		{Date: s.at(-day).UTC(), SignIns: 2, Warnings: 2, Extensions: 1, Ends: map[session.Reason]int{session.ReasonIdle: 1}},
		{Date: s.today.UTC(), Ends: map[session.Reason]int{"own reason": 1}},
	})
}
