package storetest

import (
	"bytes"
	"errors"
	"math/rand/v2"
	"sync"
	"sync/atomic"
	"time"

	"github.com/stillhere/stillhere/session"
)

func recordsRoundTrip(s suite) {
	full := s.login("full", `Zoë "O'Hara"; --%*{x}:`, 0)
	full.Alias, full.MaxAge, full.Active = "alias", 20*time.Hour, full.Active.Add(time.Millisecond)
	full.Details, full.Sealed = []byte(`{"a":1}`), bytes.Repeat([]byte{0, 0xff, '\n'}, 100_000)
	bare := session.Record{ID: "bare", Kind: "unlisted", Started: s.today, Active: s.today, Version: 1}
	s.commit(full, bare)
	s.holds(full)
	s.holds(bare)
	s.equal("known among unknown", s.ids(s.store.Get(s.Context(), "unknown", "bare")), []string{"bare"})
	s.equal("no ids", s.ids(s.store.Get(s.Context())), []string(nil))
}

func commitIsConditional(s suite) {
	r := s.login("a", "ada", 0)
	s.conflict("updating what does not exist", next(r))
	s.commit(r)
	s.conflict("creating twice", r)
	s.conflict("skipping a version", next(next(r)))

	s.touch(session.Touch{ID: "a", Active: s.at(5), Due: s.at(25), Warned: true})
	r.Sealed, r.Details, r.MaxAge = []byte("changed"), []byte("too"), time.Hour
	s.commit(next(r))
	s.conflict("repeating a version", next(r))
	r.Active, r.Due, r.Warned, r.Warnings = s.at(5), s.at(25), true, 1
	s.holds(next(r))
}

func commitIsAllOrNothing(s suite) {
	a, b := s.login("a", "ada", 0), s.login("b", "ada", 0)
	s.commit(a, b)
	s.conflict("one stale record of three", s.login("0", "ada", 0), next(a), b)
	s.holds(a)
	s.equal("the new record", s.ids(s.store.Get(s.Context(), "0")), []string(nil))
}

func oneOfManyRacingCommitsWins(s suite) {
	a, b := s.login("a", "ada", 0), s.login("b", "ada", 0)
	for range 3 {
		var wins atomic.Int32
		var racers sync.WaitGroup
		for i := range 16 {
			racers.Go(func() {
				// Opposite orders show up a store that can deadlock.
				pair := [][]session.Record{{a, b}, {b, a}}[i%2]
				if err := s.store.Commit(s.Context(), pair...); err == nil {
					wins.Add(1)
				} else if !errors.Is(err, session.ErrConflict) {
					s.Error(err)
				}
			})
		}
		racers.Wait()
		s.equal("winners", wins.Load(), int32(1))
		a, b = next(a), next(b)
	}
}

func endedIsFinal(s suite) {
	r := s.login("a", "ada", 0)
	s.commit(r)
	ended := s.ended(r, session.ReasonSignedOut, 1)
	s.commit(ended)
	s.conflict("creating again", r)
	s.conflict("reviving", next(next(r)))
	s.conflict("ending again", s.ended(ended, session.ReasonRevoked, 2))
	gone := s.touch(session.Touch{ID: "a", Active: s.at(3), Due: s.at(23)}, session.Touch{ID: "unknown", Active: s.at(3)})
	s.equal("gone", gone, []string{"a", "unknown"})
	s.holds(ended)
	s.equal("a touched unknown id", s.ids(s.store.Get(s.Context(), "unknown")), []string(nil))
}

func idleEndYieldsToActivity(s suite) {
	r := s.login("a", "ada", 0)
	s.commit(r)
	s.touch(session.Touch{ID: "a", Active: s.at(19), Due: s.at(39)})
	s.conflict("an idle end that missed activity", s.ended(r, session.ReasonIdle, 20))
	s.commit(s.ended(r, session.ReasonSignedOut, 20))
}

func touchFollowsTheRule(s suite) {
	r := s.login("a", "ada", 0)
	s.commit(r)
	random := rand.New(rand.NewPCG(1, 2))
	for i := range 60 {
		minute := i/4 + random.IntN(3) - 1
		t := session.Touch{ID: "a", Active: s.at(minute), Due: s.at(minute + 20), Warned: random.IntN(3) == 0}
		s.equal("gone", len(s.touch(t)), 0)
		r = t.Apply(r)
		s.holds(r)
	}
}
