package memory

import (
	"cmp"
	"context"
	"math"
	"time"

	"github.com/stillhere/stillhere/session"
)

// A list names one ordered run of the index.
type list struct {
	by    byte // 'k'ind, 'o'wner, 'a'lias, 'd'ue or 'e'nded
	kind  session.Kind
	value string
}

var (
	dueList   = list{by: 'd'}
	endedList = list{by: 'e'}
)

type entry struct {
	list
	at int64
	id string
}

func (a entry) less(b entry) bool {
	if a.list != b.list {
		return cmp.Or(cmp.Compare(a.by, b.by), cmp.Compare(a.kind, b.kind), cmp.Compare(a.value, b.value)) < 0
	}
	return a.at < b.at || a.at == b.at && a.id < b.id
}

func entries(r session.Record) []entry {
	started := r.Started.UnixMilli()
	all := []entry{{list{'k', r.Kind, ""}, started, r.ID}}
	if r.Owner != "" {
		all = append(all, entry{list{'o', r.Kind, r.Owner}, started, r.ID})
	}
	if !r.Ended.IsZero() {
		return append(all, entry{endedList, r.Ended.UnixMilli(), r.ID})
	}
	if r.Alias != "" {
		all = append(all, entry{list{'a', r.Kind, r.Alias}, started, r.ID})
	}
	if !r.Due.IsZero() {
		all = append(all, entry{dueList, r.Due.UnixMilli(), r.ID})
	}
	return all
}

func (s *Store) put(r session.Record) {
	if old, ok := s.records[r.ID]; ok {
		s.remove(old)
	}
	s.records[r.ID] = r
	for _, e := range entries(r) {
		s.index.ReplaceOrInsert(e)
	}
}

func (s *Store) remove(r session.Record) {
	delete(s.records, r.ID)
	for _, e := range entries(r) {
		s.index.Delete(e)
	}
}

func (s *Store) earliest(l list, until time.Time, limit int) (found []session.Record) {
	s.index.AscendRange(entry{list: l, at: math.MinInt64}, entry{list: l, at: until.UnixMilli() + 1}, func(e entry) bool {
		found = append(found, clone(s.records[e.id]))
		return len(found) < limit
	})
	return found
}

// Due implements [session.Store].
func (s *Store) Due(_ context.Context, until time.Time, limit int) ([]session.Record, error) {
	s.mu.RLock()
	defer s.mu.RUnlock()
	return s.earliest(dueList, until, limit), nil
}

// List implements [session.Store].
func (s *Store) List(_ context.Context, q session.Query) (found []session.Record, _ error) {
	from := entry{list: list{'k', q.Kind, ""}, at: math.MaxInt64}
	switch {
	case q.Alias != "":
		from.list = list{'a', q.Kind, q.Alias}
	case q.Owner != "":
		from.list = list{'o', q.Kind, q.Owner}
	}
	if q.AfterID != "" {
		from.at, from.id = q.AfterStarted.UnixMilli(), q.AfterID
	}
	s.mu.RLock()
	defer s.mu.RUnlock()
	s.index.DescendRange(from, entry{list: from.list, at: math.MinInt64}, func(e entry) bool {
		r := s.records[e.id]
		if e != from && (q.State == session.StateAny || r.Ended.IsZero() == (q.State == session.StateLive)) {
			found = append(found, clone(r))
		}
		return len(found) < q.Limit
	})
	return found, nil
}
