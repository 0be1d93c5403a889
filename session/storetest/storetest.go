// Package storetest checks a [session.Store] against its contract. Every store
// that ships with Stillhere passes it, and so should yours:
//
//	func TestStore(t *testing.T) {
//		storetest.Run(t, func(t *testing.T) session.Store { return newEmptyStore(t) })
//	}
package storetest

import (
	"errors"
	"reflect"
	"slices"
	"testing"
	"time"

	"github.com/stillhere/stillhere/session"
)

// Run runs the suite. Open must return an empty store each time it is called.
func Run(t *testing.T, open func(*testing.T) session.Store) {
	for _, test := range []struct {
		name string
		run  func(suite)
	}{
		{"RecordsRoundTrip", recordsRoundTrip},
		{"CommitIsConditional", commitIsConditional},
		{"CommitIsAllOrNothing", commitIsAllOrNothing},
		{"OneOfManyRacingCommitsWins", oneOfManyRacingCommitsWins},
		{"EndedIsFinal", endedIsFinal},
		{"IdleEndYieldsToActivity", idleEndYieldsToActivity},
		{"TouchFollowsTheRule", touchFollowsTheRule},
		{"ListFiltersAndPages", listFiltersAndPages},
		{"DueIsEarliestFirst", dueIsEarliestFirst},
		{"PurgeSparesLiveAndRecent", purgeSparesLiveAndRecent},
		{"ChangesFollowTheCursor", changesFollowTheCursor},
		{"ChangesMissNoConcurrentCommit", changesMissNoConcurrentCommit},
		{"CensusCountsTheLive", censusCountsTheLive},
		{"HistorySumsUpDays", historySumsUpDays},
	} {
		t.Run(test.name, func(t *testing.T) {
			test.run(suite{t, open(t), time.UnixMilli(time.Now().Truncate(24 * time.Hour).UnixMilli())})
		})
	}
}

type suite struct {
	*testing.T
	store session.Store
	today time.Time
}

func (s suite) at(minutes int) time.Time { return s.today.Add(time.Duration(minutes) * time.Minute) }

// login returns a new login that starts at the given minute and lasts 20.
func (s suite) login(id, owner string, minute int) session.Record {
	return session.Record{
		ID: id, Kind: session.KindLogin, Parent: "in-" + id, Owner: owner, Version: 1, Sealed: []byte("sealed"),
		Started: s.at(minute), Active: s.at(minute), Idle: 20 * time.Minute, Due: s.at(minute + 20),
	}
}

func next(r session.Record) session.Record {
	r.Version++
	return r
}

func (s suite) ended(r session.Record, reason session.Reason, minute int) session.Record {
	r.Ended, r.Reason, r.Sealed, r.Discard = s.at(minute), reason, nil, s.today.AddDate(0, 0, 30)
	return next(r)
}

func (s suite) check(err error) {
	s.Helper()
	if err != nil {
		s.Fatal(err)
	}
}

func (s suite) commit(records ...session.Record) {
	s.Helper()
	s.check(s.store.Commit(s.Context(), records...))
}

func (s suite) conflict(why string, records ...session.Record) {
	s.Helper()
	if err := s.store.Commit(s.Context(), records...); !errors.Is(err, session.ErrConflict) {
		s.Fatalf("%s: got %v, want ErrConflict", why, err)
	}
}

func (s suite) touch(touches ...session.Touch) []string {
	s.Helper()
	gone, err := s.store.Touch(s.Context(), touches...)
	s.check(err)
	slices.Sort(gone)
	return gone
}

// holds fails unless the store holds exactly want under its id.
func (s suite) holds(want session.Record) {
	s.Helper()
	found, err := s.store.Get(s.Context(), want.ID)
	s.check(err)
	for i := range found {
		found[i] = canonical(found[i])
	}
	s.equal("record", found, []session.Record{canonical(want)})
}

func canonical(r session.Record) session.Record {
	for _, t := range []*time.Time{&r.Started, &r.Active, &r.Due, &r.Ended, &r.Discard} {
		*t = t.UTC()
	}
	r.Details, r.Sealed = append([]byte(nil), r.Details...), append([]byte(nil), r.Sealed...)
	return r
}

func (s suite) equal(what string, got, want any) {
	s.Helper()
	if !reflect.DeepEqual(got, want) {
		s.Fatalf("%s:\n got %+v\nwant %+v", what, got, want)
	}
}

func (s suite) ids(records []session.Record, err error) (ids []string) {
	s.Helper()
	s.check(err)
	for _, r := range records {
		ids = append(ids, r.ID)
	}
	return ids
}
