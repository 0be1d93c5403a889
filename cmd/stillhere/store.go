package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"
	"time"

	"github.com/jackc/pgx/v5/pgxpool"
	goredis "github.com/redis/go-redis/v9"
	"github.com/redis/go-redis/v9/logging"

	"github.com/stillhere/stillhere/session"
	"github.com/stillhere/stillhere/session/cookie"
	"github.com/stillhere/stillhere/session/memory"
	"github.com/stillhere/stillhere/session/postgres"
	"github.com/stillhere/stillhere/session/redis"
	"github.com/stillhere/stillhere/session/sqlite"
)

type storeFlags struct {
	Store     string        `default:"sqlite:stillhere.db" help:"sqlite:FILE, memory, postgres://…, redis://… or cookie."`
	StoreName string        `default:"stillhere" help:"The PostgreSQL schema, or the Redis key prefix."`
	Retention time.Duration `default:"30d" help:"How long the records of ended sessions are kept."`
}

type store interface {
	session.Store
	io.Closer
}

// kind returns which store is meant, and for SQLite its file.
func (f storeFlags) kind() (kind, file string, _ error) {
	scheme, rest, _ := strings.Cut(f.Store, ":")
	switch {
	case f.Store == "memory" || f.Store == "cookie":
		return f.Store, "", nil
	case scheme == "sqlite" && rest != "":
		return scheme, rest, nil
	case scheme == "postgres" || scheme == "postgresql":
		return "postgres", "", nil
	case scheme == "redis" || scheme == "rediss":
		return "redis", "", nil
	}
	// The value is not repeated, because a mistyped URL may hold a password.
	return "", "", errors.New("store must be sqlite:FILE, memory, postgres://…, redis://… or cookie")
}

// checkURL finds a malformed URL without connecting.
func (f storeFlags) checkURL() (err error) {
	switch kind, _, _ := f.kind(); {
	case kind == "postgres":
		_, err = pgxpool.ParseConfig(f.Store)
	case kind == "redis" && strings.Contains(f.Store, "master_name="):
		_, err = goredis.ParseFailoverURL(f.Store)
	case kind == "redis":
		_, err = goredis.ParseURL(f.Store)
	}
	if err != nil { // which may quote the password
		return errors.New("store: the URL is not valid: check its port, database and parameters, and percent-encode special characters in the password")
	}
	return nil
}

func (f storeFlags) open(ctx context.Context, mustExist bool) (store, error) {
	kind, file, err := f.kind()
	switch kind {
	case "sqlite":
		return sqlite.Open(ctx, file)
	case "memory", "cookie":
		return f.standIn(), nil
	case "postgres":
		return postgres.Open(ctx, f.Store, postgres.Config{Schema: f.StoreName, MustExist: mustExist})
	case "redis":
		logging.Disable() // the guard logs an outage once, and go-redis would at every try
		return redis.Open(ctx, f.Store, redis.Config{Prefix: f.StoreName, MustExist: mustExist})
	}
	return nil, err
}

// standIn returns an empty store in memory that allows what the real one does.
func (f storeFlags) standIn() store {
	if f.Store == "cookie" {
		return cookie.New()
	}
	return memory.New()
}

// openExisting opens a store that a server has set up, and creates none.
func (f storeFlags) openExisting(ctx context.Context) (store, error) {
	switch kind, file, _ := f.kind(); kind {
	case "memory", "cookie":
		return nil, fmt.Errorf("the %s store lives inside its server, so there is nothing to open: this command needs SQLite, PostgreSQL or Redis", kind)
	case "sqlite":
		if info, err := os.Stat(file); err != nil || info.Size() == 0 {
			return nil, fmt.Errorf("the database %s does not exist: give --store as the server has it", file)
		}
	}
	return f.open(ctx, true)
}
