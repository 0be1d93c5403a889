package postgres_test

import (
	"context"
	"crypto/rand"
	"sync"
	"testing"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgxpool"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"go.uber.org/goleak"

	"github.com/stillhere/stillhere/internal/testrig"
	"github.com/stillhere/stillhere/session"
	"github.com/stillhere/stillhere/session/postgres"
	"github.com/stillhere/stillhere/session/storetest"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

func execute(t *testing.T, url, statement string) {
	conn, err := pgx.Connect(context.Background(), url)
	require.NoError(t, err)
	_, err = conn.Exec(context.Background(), statement)
	require.NoError(t, err)
	require.NoError(t, conn.Close(context.Background()))
}

// newSchema returns an awkward name, and the same quoted.
func newSchema(t *testing.T, url string) (postgres.Config, string) {
	name := `Odd "name"; ` + rand.Text()
	quoted := pgx.Identifier{name}.Sanitize()
	t.Cleanup(func() { execute(t, url, `DROP SCHEMA IF EXISTS `+quoted+` CASCADE`) })
	return postgres.Config{Schema: name}, quoted
}

func conforms(t *testing.T, url string) {
	storetest.Run(t, func(t *testing.T) session.Store {
		cfg, _ := newSchema(t, url)
		store, err := postgres.Open(t.Context(), url, cfg)
		require.NoError(t, err)
		t.Cleanup(func() { assert.NoError(t, store.Close()) })
		return store
	})
	t.Run("ServersStartTogether", func(t *testing.T) {
		cfg, _ := newSchema(t, url)
		var servers sync.WaitGroup
		for range 8 {
			servers.Go(func() {
				if store, err := postgres.Open(t.Context(), url, cfg); assert.NoError(t, err) {
					assert.NoError(t, store.Close())
				}
			})
		}
		servers.Wait()
	})
}

func TestStore(t *testing.T) { conforms(t, testrig.PostgresURL(t)) }

func TestStoreThroughPgBouncer(t *testing.T) {
	conforms(t, testrig.StartPgBouncer(t, testrig.StartPostgres(t)).URL)
}

func TestOwnPoolOfOneConnectionIsEnoughAndStaysOpen(t *testing.T) {
	url := testrig.PostgresURL(t)
	settings, err := pgxpool.ParseConfig(url)
	require.NoError(t, err)
	settings.MaxConns = 1
	pool, err := pgxpool.NewWithConfig(t.Context(), settings)
	require.NoError(t, err)
	defer pool.Close()
	cfg, _ := newSchema(t, url)
	store, err := postgres.New(t.Context(), pool, cfg)
	require.NoError(t, err)
	testrig.Notifies(t, store)
	require.NoError(t, store.Close())
	assert.NoError(t, pool.Ping(t.Context()))
}

func TestUnusableSchemaIsRefusedWithItsCause(t *testing.T) {
	url := testrig.PostgresURL(t)
	cfg, quoted := newSchema(t, url)
	_, err := postgres.Open(t.Context(), url, postgres.Config{Schema: cfg.Schema, MustExist: true})
	assert.ErrorContains(t, err, "no server has set it up")

	execute(t, url, `CREATE SCHEMA `+quoted+`; CREATE TABLE `+quoted+`.orders ()`)
	_, err = postgres.Open(t.Context(), url, cfg)
	assert.ErrorContains(t, err, "another program's tables")

	execute(t, url, `DROP TABLE `+quoted+`.orders`)
	store, err := postgres.Open(t.Context(), url, cfg)
	require.NoError(t, err)
	require.NoError(t, store.Close())
	execute(t, url, `UPDATE `+quoted+`.stillhere_schema SET version = 999`)
	_, err = postgres.Open(t.Context(), url, cfg)
	assert.ErrorContains(t, err, "upgrade Stillhere")
}

func TestErrorsNeverShowThePassword(t *testing.T) {
	for _, url := range []string{"postgres://ada:hunter2@" + testrig.FreeAddress(t) + "/db", "postgres://ada:hunter2%@/db?sslmode=odd"} {
		_, err := postgres.Open(t.Context(), url, postgres.Config{})
		require.Error(t, err)
		assert.NotContains(t, err.Error(), "hunter2")
	}
}
