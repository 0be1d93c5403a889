package bench

import (
	"fmt"
	"io"
	"log/slog"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/stillhere/stillhere/internal/testrig"
	"github.com/stillhere/stillhere/session"
	"github.com/stillhere/stillhere/web"
)

// Lists and revokes the five logins of one user, among 100,000 records and among a million.
func BenchmarkOneUserAmongMany(b *testing.B) {
	eachStore(b, []string{"sqlite", "postgres"}, func(b *testing.B, address string) {
		store := openStore(address)
		defer store.(io.Closer).Close()
		guard := must(web.New(web.Config{Store: store, Secrets: []string{testrig.Secret}, Logger: slog.New(slog.DiscardHandler)}))
		defer guard.Close()
		var list, revoke []float64
		filled := 0
		for round, size := range []int{100_000, 1_000_000} {
			for now := time.Now(); filled < size; {
				records := make([]session.Record, 2000)
				for i := range records {
					records[i] = session.Record{
						ID: fmt.Sprintf("%032x", filled), Kind: session.KindLogin, Owner: fmt.Sprintf("%07d", filled/5), Version: 1,
						Started: now, Active: now, Idle: time.Hour, Due: now.Add(time.Hour), Sealed: make([]byte, 150),
					}
					filled++
				}
				require.NoError(b, store.Commit(b.Context(), records...))
			}
			var lists, revokes []float64
			for i := range 200 {
				user, began := fmt.Sprintf("%07d", i*size/1000+round), time.Now()
				require.Len(b, must(guard.Logins(b.Context(), session.Filter{User: user})), 5)
				listed := time.Now()
				require.Equal(b, 5, must(guard.EndUser(b.Context(), user, session.ReasonRevoked)))
				lists, revokes = append(lists, millis(listed.Sub(began))), append(revokes, millis(time.Since(listed)))
			}
			list, revoke = append(list, percentile(lists, 50)), append(revoke, percentile(revokes, 50))
		}
		b.ReportMetric(list[1]/list[0], "list-time-for-10x")
		b.ReportMetric(revoke[1]/revoke[0], "revoke-time-for-10x")
		b.ReportMetric(revoke[1], "ms-to-revoke")
	})
}
