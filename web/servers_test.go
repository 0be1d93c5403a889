package web_test

import (
	"context"
	"net/http"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/stillhere/stillhere/session"
	"github.com/stillhere/stillhere/web"
)

// skewed shows a store to a server as if that server's clock were ahead.
type skewed struct {
	session.Store
	ahead time.Duration
}

func shift(by time.Duration, times ...*time.Time) {
	for _, t := range times {
		if !t.IsZero() {
			*t = t.Add(by)
		}
	}
}

func shifted(by time.Duration, records []session.Record) []session.Record {
	records = slices.Clone(records)
	for i := range records {
		r := &records[i]
		shift(by, &r.Started, &r.Active, &r.Due, &r.Ended)
	}
	return records
}

func (s skewed) Get(ctx context.Context, ids ...string) ([]session.Record, error) {
	records, err := s.Store.Get(ctx, ids...)
	return shifted(-s.ahead, records), err
}

func (s skewed) Due(ctx context.Context, until time.Time, limit int) ([]session.Record, error) {
	records, err := s.Store.Due(ctx, until.Add(s.ahead), limit)
	return shifted(-s.ahead, records), err
}

func (s skewed) Commit(ctx context.Context, records ...session.Record) error {
	return s.Store.Commit(ctx, shifted(s.ahead, records)...)
}

func (s skewed) Touch(ctx context.Context, touches ...session.Touch) ([]string, error) {
	touches = slices.Clone(touches)
	for i := range touches {
		shift(s.ahead, &touches[i].Active, &touches[i].Due)
	}
	return s.Store.Touch(ctx, touches...)
}

func TestServersDisagreeByNoMoreThanTheirClocksAndRecordOneEnd(t *testing.T) {
	for _, ahead := range []time.Duration{-3 * time.Second, 3 * time.Second} {
		run(t, web.Config{}, func(s *site) {
			cfg := s.cfg
			cfg.Store = skewed{s.store.Store, ahead}
			other := newSite(s.T, cfg)
			c := s.browser().SignIn("ada")
			here, there := c.Socket(), other.serving(c).Socket()
			for range 30 {
				time.Sleep(time.Minute)
				c.Open("/account")
			}
			last := time.Now()
			there.Login("warning")
			assert.InDelta(s, 18*time.Minute, time.Since(last), float64(3*time.Second))
			here.Login("ended")
			there.Login("ended")
			assert.InDelta(s, 20*time.Minute, time.Since(last), float64(3*time.Second))
			assert.Equal(s, http.StatusUnauthorized, other.serving(c).Me())
			time.Sleep(time.Minute)
			assert.EqualValues(s, 1, s.guard.Stats().Ends[session.ReasonIdle]+other.guard.Stats().Ends[session.ReasonIdle])
		})
	}
}
