// Package cookie is the store for one small server with no database. Sessions
// are in memory, and each also travels sealed in its own cookie, from which it
// comes back after a restart.
//
// The price: a sign-out binds only the process that saw it, and the only way to
// revoke everyone is to change the secret. See docs/stores.md.
package cookie

import (
	"github.com/stillhere/stillhere/session"
	"github.com/stillhere/stillhere/session/memory"
)

// Store is a [session.Carrier].
type Store struct {
	session.Store
	memory *memory.Store
}

// New returns an empty store.
func New() *Store {
	inner := memory.New()
	return &Store{inner, inner}
}

// Restore implements [session.Carrier].
func (s *Store) Restore(records ...session.Record) bool { return s.memory.Merge(records...) }

// Close does nothing. It lets every store be closed alike.
func (s *Store) Close() error { return nil }
