package postgres

import (
	"context"
	"fmt"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/stillhere/stillhere/session"
)

// changesKept is how many seconds a reader of the change log may fall behind.
const changesKept = 120

// Changes implements [session.Store]. Transactions commit in another order than
// they number their rows, so a counter would skip some. The cursor is a
// snapshot instead, and a change is new if that snapshot could not see it.
func (s *Store) Changes(ctx context.Context, cursor string) (changes session.Changes, _ error) {
	var before *string
	var then, now int64
	if cursor != "" {
		before = new(string)
		if _, err := fmt.Sscan(cursor, before, &then); err != nil {
			return changes, fmt.Errorf("the cursor is not one of this store's: %w", err)
		}
	}
	var snapshot string
	err := s.pool.QueryRow(ctx, `SELECT pg_current_snapshot()::text, extract(epoch FROM now())::bigint, ARRAY(
		SELECT DISTINCT unnest(sessions) FROM `+s.changes+`
		WHERE xid >= pg_snapshot_xmax($1::text::pg_snapshot) AND xid < pg_snapshot_xmax(pg_current_snapshot())
		   OR xid = ANY(ARRAY(SELECT pg_snapshot_xip($1::text::pg_snapshot))))`, before).Scan(&snapshot, &now, &changes.Sessions)
	changes.Cursor, changes.Lost = fmt.Sprint(snapshot, " ", now), before != nil && now-then > changesKept
	return changes, err
}

// notify follows a write rather than being part of it. A transaction that
// notifies holds a database-wide lock while it commits, and sign-ins would queue.
func (s *Store) notify() { _ = s.notices.Do(struct{}{}) } // readers catch up without it

func (s *Store) sendNotice(ctx context.Context, _ []struct{}) error {
	_, err := s.pool.Exec(ctx, `NOTIFY `+s.name())
	return err
}

// Notify implements [session.Notifier].
func (s *Store) Notify(ctx context.Context, changed func()) error {
	pooled, err := s.pool.Acquire(ctx)
	if err != nil {
		return err
	}
	// LISTEN through a pooler would send our notifications to whoever has the connection next.
	if direct, err := isDirect(ctx, pooled.Conn()); !direct {
		if pooled.Release(); err == nil {
			<-ctx.Done()
		}
		return err
	}
	conn := pooled.Hijack()
	defer conn.Close(ctx)
	_, err = conn.Exec(ctx, `LISTEN `+s.name())
	for ; err == nil; err = awaitNotice(ctx, conn) {
		changed()
	}
	return err
}

// awaitNotice checks a quiet connection now and then, since one that was cut
// silently would stay quiet for ever.
func awaitNotice(ctx context.Context, conn *pgx.Conn) error {
	quiet, cancel := context.WithTimeout(ctx, 30*time.Second)
	defer cancel()
	if _, err := conn.WaitForNotification(quiet); err == nil || quiet.Err() == nil {
		return err
	}
	limited, cancel := context.WithTimeout(ctx, 5*time.Second)
	defer cancel()
	return conn.Ping(limited)
}
