package memory_test

import (
	"fmt"
	"testing"

	"github.com/stillhere/stillhere/session"
	"github.com/stillhere/stillhere/session/memory"
	"github.com/stillhere/stillhere/session/storetest"
)

func TestStore(t *testing.T) {
	storetest.Run(t, func(*testing.T) session.Store { return memory.New() })
}

func TestReaderFarBehindIsToldThatChangesWereLost(t *testing.T) {
	store := memory.New()
	start, _ := store.Changes(t.Context(), "")
	for i := range 20_000 {
		if err := store.Commit(t.Context(), session.Record{ID: fmt.Sprint(i), Version: 1}); err != nil {
			t.Fatal(err)
		}
	}
	if changes, err := store.Changes(t.Context(), start.Cursor); err != nil || !changes.Lost {
		t.Fatalf("lost = %v, error = %v", changes.Lost, err)
	}
}
