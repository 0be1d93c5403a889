package testrig

import (
	"context"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/stillhere/stillhere/session"
)

// Notifies checks that a store calls back once it listens, and again after a commit.
func Notifies(t *testing.T, store session.Store) {
	ctx, stop := context.WithCancel(t.Context())
	var calls atomic.Int32
	stopped := make(chan error)
	go func() { stopped <- store.(session.Notifier).Notify(ctx, func() { calls.Add(1) }) }()
	Until(t, "the store to listen", func() bool { return calls.Load() == 1 })
	require.NoError(t, store.Commit(ctx, session.Record{ID: "a", Kind: session.KindHTTP, Version: 1}))
	Until(t, "a notification", func() bool { return calls.Load() == 2 })
	stop()
	require.Error(t, <-stopped)
}
