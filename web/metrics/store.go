package metrics

import (
	"context"
	"errors"
	"time"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/stillhere/stillhere/session"
)

// measured times the operations that requests, sockets and cleanup depend on.
type measured struct {
	session.Store
	latency  *prometheus.HistogramVec
	failures *prometheus.CounterVec
}

// Measure returns a store that does what the given one does, and a collector of
// its latency and errors.
func Measure(store session.Store) (session.Store, prometheus.Collector) {
	m := measured{
		Store: store,
		latency: prometheus.NewHistogramVec(prometheus.HistogramOpts{
			Name: "stillhere_store_duration_seconds", Help: "How long store operations take.",
			Buckets: prometheus.ExponentialBuckets(0.0001, 4, 9),
		}, []string{"operation"}),
		failures: prometheus.NewCounterVec(prometheus.CounterOpts{
			Name: "stillhere_store_errors_total", Help: "Store operations that failed.",
		}, []string{"operation"}),
	}
	for _, operation := range []string{"get", "commit", "touch", "list", "due", "changes", "purge"} {
		m.failures.WithLabelValues(operation)
	}
	if notifier, ok := store.(session.Notifier); ok {
		return struct {
			measured
			session.Notifier
		}{m, notifier}, m
	}
	if carrier, ok := store.(session.Carrier); ok {
		return struct {
			measured
			session.Carrier
		}{m, carrier}, m
	}
	return m, m
}

func (m measured) Describe(out chan<- *prometheus.Desc) {
	m.latency.Describe(out)
	m.failures.Describe(out)
}

func (m measured) Collect(out chan<- prometheus.Metric) {
	m.latency.Collect(out)
	m.failures.Collect(out)
}

func (m measured) observe(operation string, began time.Time, err *error) {
	m.latency.WithLabelValues(operation).Observe(time.Since(began).Seconds())
	if *err != nil && !errors.Is(*err, session.ErrConflict) && !errors.Is(*err, context.Canceled) {
		m.failures.WithLabelValues(operation).Inc()
	}
}

func (m measured) Get(ctx context.Context, ids ...string) (_ []session.Record, err error) {
	defer m.observe("get", time.Now(), &err)
	return m.Store.Get(ctx, ids...)
}

func (m measured) Commit(ctx context.Context, records ...session.Record) (err error) {
	defer m.observe("commit", time.Now(), &err)
	return m.Store.Commit(ctx, records...)
}

func (m measured) Touch(ctx context.Context, touches ...session.Touch) (_ []string, err error) {
	defer m.observe("touch", time.Now(), &err)
	return m.Store.Touch(ctx, touches...)
}

func (m measured) List(ctx context.Context, q session.Query) (_ []session.Record, err error) {
	defer m.observe("list", time.Now(), &err)
	return m.Store.List(ctx, q)
}

func (m measured) Due(ctx context.Context, until time.Time, limit int) (_ []session.Record, err error) {
	defer m.observe("due", time.Now(), &err)
	return m.Store.Due(ctx, until, limit)
}

func (m measured) Changes(ctx context.Context, cursor string) (_ session.Changes, err error) {
	defer m.observe("changes", time.Now(), &err)
	return m.Store.Changes(ctx, cursor)
}

func (m measured) Purge(ctx context.Context, endedBefore time.Time, limit int) (_ int, err error) {
	defer m.observe("purge", time.Now(), &err)
	return m.Store.Purge(ctx, endedBefore, limit)
}
