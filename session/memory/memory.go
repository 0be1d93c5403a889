// Package memory is a session store that lives and dies with its process.
package memory

import (
	"bytes"
	"context"
	"strconv"
	"sync"
	"time"

	"github.com/google/btree"

	"github.com/stillhere/stillhere/session"
)

// changesKept bounds the change log. A reader further behind is told so.
const changesKept = 1 << 14

// Store is a [session.Store] in memory.
type Store struct {
	mu      sync.RWMutex
	records map[string]session.Record
	index   *btree.BTreeG[entry]
	changes []string
	dropped int // changes that came before changes[0]
}

// New returns an empty store.
func New() *Store {
	return &Store{records: map[string]session.Record{}, index: btree.NewG(16, entry.less)}
}

// Close does nothing. It lets every store be closed alike.
func (s *Store) Close() error { return nil }

// Get implements [session.Store].
func (s *Store) Get(_ context.Context, ids ...string) ([]session.Record, error) {
	s.mu.RLock()
	defer s.mu.RUnlock()
	found := make([]session.Record, 0, len(ids))
	for _, id := range ids {
		if r, ok := s.records[id]; ok {
			found = append(found, clone(r))
		}
	}
	return found, nil
}

// Commit implements [session.Store].
func (s *Store) Commit(_ context.Context, records ...session.Record) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, r := range records {
		old := s.records[r.ID]
		unseen := r.Version > 1 && r.Reason == session.ReasonIdle && old.Active.After(r.Active)
		if old.Version != r.Version-1 || !old.Ended.IsZero() || unseen {
			return session.ErrConflict
		}
	}
	for _, r := range records {
		if old, ok := s.records[r.ID]; ok {
			r.Kind, r.Parent, r.Owner, r.Alias, r.Started = old.Kind, old.Parent, old.Owner, old.Alias, old.Started
			r.Warned, r.Warnings, r.Extensions = old.Warned, old.Warnings, old.Extensions
			r.Active, r.Due = later(r.Active, old.Active), later(r.Due, old.Due)
		}
		s.put(clone(r))
		s.announce(r.Session())
	}
	return nil
}

// Touch implements [session.Store].
func (s *Store) Touch(_ context.Context, touches ...session.Touch) (gone []string, _ error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, t := range touches {
		r, ok := s.records[t.ID]
		if !ok || !r.Ended.IsZero() {
			gone = append(gone, t.ID)
			continue
		}
		s.put(t.Apply(r))
		if t.Announce {
			s.announce(t.Session)
		}
	}
	return gone, nil
}

// Merge takes in records from elsewhere, as [session.Carrier.Restore] describes.
func (s *Store) Merge(records ...session.Record) (changed bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, r := range records {
		old := s.records[r.ID]
		if !old.Ended.IsZero() || r.Version <= old.Version && !r.Active.After(old.Active) {
			continue
		}
		if r.Version <= old.Version {
			r, old = old, r
		}
		r.Active, r.Due = later(r.Active, old.Active), later(r.Due, old.Due)
		s.put(clone(r))
		changed = true
	}
	return changed
}

// Changes implements [session.Store].
func (s *Store) Changes(_ context.Context, cursor string) (session.Changes, error) {
	s.mu.RLock()
	defer s.mu.RUnlock()
	end := s.dropped + len(s.changes)
	changes := session.Changes{Cursor: strconv.Itoa(end)}
	if cursor == "" {
		return changes, nil
	}
	from, err := strconv.Atoi(cursor)
	if changes.Lost = from < s.dropped || from > end; !changes.Lost {
		changes.Sessions = append(changes.Sessions, s.changes[from-s.dropped:]...)
	}
	return changes, err
}

// Purge implements [session.Store].
func (s *Store) Purge(_ context.Context, endedBefore time.Time, limit int) (int, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	old := s.earliest(endedList, endedBefore.Add(-time.Millisecond), limit)
	for _, r := range old {
		s.remove(r)
	}
	return len(old), nil
}

func (s *Store) announce(id string) {
	if len(s.changes) == changesKept {
		s.changes = append(s.changes[:0], s.changes[changesKept/2:]...)
		s.dropped += changesKept / 2
	}
	s.changes = append(s.changes, id)
}

func clone(r session.Record) session.Record {
	r.Details, r.Sealed = bytes.Clone(r.Details), bytes.Clone(r.Sealed)
	return r
}

func later(a, b time.Time) time.Time {
	if b.After(a) {
		return b
	}
	return a
}
