package sqlite_test

import (
	"database/sql"
	"os"
	"path/filepath"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"go.uber.org/goleak"

	"github.com/stillhere/stillhere/session"
	"github.com/stillhere/stillhere/session/sqlite"
	"github.com/stillhere/stillhere/session/storetest"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

func TestStore(t *testing.T) {
	storetest.Run(t, func(t *testing.T) session.Store {
		store, err := sqlite.Open(t.Context(), filepath.Join(t.TempDir(), "odd name?#%.db"))
		require.NoError(t, err)
		t.Cleanup(func() { assert.NoError(t, store.Close()) })
		return store
	})
}

func execute(t *testing.T, path, statement string) {
	db, err := sql.Open("sqlite", path)
	require.NoError(t, err)
	_, err = db.Exec(statement)
	require.NoError(t, err)
	require.NoError(t, db.Close())
}

func TestUnusableFileIsNamedAndLeftUntouched(t *testing.T) {
	for cause, prepare := range map[string]func(path string){
		"not a database":  func(path string) { require.NoError(t, os.WriteFile(path, []byte("Dear diary, today…"), 0o600)) },
		"another program": func(path string) { execute(t, path, `CREATE TABLE orders (id)`) },
		"upgrade Stillhere": func(path string) {
			store, err := sqlite.Open(t.Context(), path)
			require.NoError(t, err)
			require.NoError(t, store.Close())
			execute(t, path, `INSERT INTO stillhere_schema (version_id, is_applied) VALUES (999, 1)`)
		},
	} {
		path := filepath.Join(t.TempDir(), "some.db")
		prepare(path)
		before, _ := os.ReadFile(path)
		_, err := sqlite.Open(t.Context(), path)
		require.ErrorContains(t, err, path)
		require.ErrorContains(t, err, cause)
		after, _ := os.ReadFile(path)
		assert.Equal(t, before, after, cause)
	}
}

func TestNewFileOpenedByManyAtOnceIsInWALMode(t *testing.T) {
	path := filepath.Join(t.TempDir(), "new.db")
	var openers sync.WaitGroup
	for range 4 {
		openers.Go(func() {
			if store, err := sqlite.Open(t.Context(), path); assert.NoError(t, err) {
				assert.NoError(t, store.Close())
			}
		})
	}
	openers.Wait()
	header, _ := os.ReadFile(path)
	assert.EqualValues(t, 2, header[18], "the file format's write version is 2 in WAL mode")
}
