package bench

import (
	"bytes"
	"context"
	"errors"
	"io"
	"math/rand/v2"
	"net/http"
	"net/url"
	"os"
	"sync"
	"testing"
	"time"

	"github.com/coder/websocket"
	"github.com/stretchr/testify/require"
	"golang.org/x/sync/errgroup"

	"github.com/stillhere/stillhere/internal/testrig"
)

const tabs = 10_000

// A tab is an open socket, and when it first heard a word.
type tab struct {
	*websocket.Conn
	heard chan time.Time
}

func (s *server) dial(path, cookie, word string) (tab, error) {
	ctx, cancel := context.WithTimeout(context.Background(), time.Minute)
	defer cancel()
	header := http.Header{"Cookie": {cookie}, "Origin": {"http://" + s.address}}
	conn, _, err := websocket.Dial(ctx, "ws://"+s.address+path, &websocket.DialOptions{HTTPHeader: header})
	if err != nil {
		return tab{}, err
	}
	t := tab{conn, make(chan time.Time, 1)}
	_, _, err = conn.Read(ctx)
	go func() {
		defer close(t.heard)
		for {
			_, message, err := conn.Read(context.Background())
			if err != nil {
				return
			}
			if bytes.Contains(message, []byte(word)) && len(t.heard) == 0 {
				t.heard <- time.Now()
			}
		}
	}()
	return t, err
}

func (s *server) open(path string, logins []login, word string) (all []tab, closeAll func()) {
	all = make([]tab, len(logins))
	var group errgroup.Group
	group.SetLimit(connections)
	for i, l := range logins {
		group.Go(func() (err error) {
			all[i], err = s.dial(path, l.Cookie, word)
			return err
		})
	}
	require.NoError(s.b, group.Wait())
	return all, func() {
		for _, t := range all {
			_ = t.CloseNow()
		}
	}
}

func (t tab) await(b *testing.B) time.Time {
	select {
	case at, open := <-t.heard:
		require.True(b, open, "the socket closed")
		return at
	case <-time.After(2 * time.Minute):
		b.Fatal("no push came")
		return time.Time{}
	}
}

func BenchmarkSocketMemory(b *testing.B) {
	b.ReportMetric(0, "ns/op")
	for name, path := range map[string]string{"": "/_stillhere/socket", "plain-": "/w"} {
		s := start(b, b.TempDir()+"/bench.db", "")
		logins := ask[[]login](s, "seed?n=%d", tabs)
		s.Stop(os.Interrupt) // so that what seeding left behind cannot be reused
		s.start()
		before := ask[float64](s, "resident?collect=1")
		if before == 0 {
			b.Skip("resident memory is read on Linux only")
		}
		each := func(query string) float64 { return (ask[float64](s, "resident%s", query) - before) / tabs / 1000 }
		_, closeAll := s.open(path, logins, "never")
		time.Sleep(25 * time.Second) // past the first ping
		b.ReportMetric(each(""), name+"KB/socket-uncollected")
		b.ReportMetric(each("?collect=1"), name+"KB/socket")
		closeAll()
		testrig.Until(b, "the sockets to close", func() bool { return ask[int](s, "sockets") == 0 })
		time.Sleep(2 * time.Second)
		b.ReportMetric(each("?collect=1"), name+"KB/socket-after-closing")
	}
}

func BenchmarkWarningsInOneSecond(b *testing.B) {
	eachStore(b, []string{"sqlite", "postgres", "redis"}, func(b *testing.B, store string) {
		s, at := start(b, store, ""), time.Now().Add(35*time.Second)
		logins := ask[[]login](s, "seed?n=%d&warn=%s", tabs, url.QueryEscape(at.Format(time.RFC3339Nano)))
		all, closeAll := s.open("/_stillhere/socket", logins, `"warning"`)
		defer closeAll()
		require.True(b, time.Now().Before(at), "this machine took too long to open the sockets")
		var late []float64
		for i, t := range all {
			late = append(late, millis(t.await(b).Sub(logins[i].Warns)))
		}
		b.ReportMetric(percentile(late, 50), "ms-late-p50")
		b.ReportMetric(percentile(late, 99), "ms-late-p99")
	})
}

// Like the script, each tab waits a moment, asks for its state and opens a socket.
// Unlike it, none tries twice: one failure fails the benchmark.
func BenchmarkRestart(b *testing.B) {
	s := start(b, b.TempDir()+"/bench.db", "")
	logins := ask[[]login](s, "seed?n=%d", tabs)
	s.open("/_stillhere/socket", logins, "never")
	s.Stop(os.Interrupt)
	s.start()
	began, failures := time.Now(), make([]error, tabs)
	var all sync.WaitGroup
	for i, l := range logins {
		all.Go(func() {
			time.Sleep(200*time.Millisecond + rand.N(400*time.Millisecond))
			request := must(http.NewRequest(http.MethodGet, "http://"+s.address+"/_stillhere/status", nil))
			request.Header.Set("Cookie", l.Cookie)
			request.Close = true
			response, err := http.DefaultClient.Do(request)
			if err == nil {
				text, _ := io.ReadAll(response.Body)
				if _ = response.Body.Close(); !bytes.Contains(text, []byte(`"login":{"state":"active"`)) {
					err = errors.New(string(text))
				}
			}
			if failures[i] = err; err == nil {
				_, failures[i] = s.dial("/_stillhere/socket", l.Cookie, "never")
			}
		})
	}
	all.Wait()
	require.NoError(b, errors.Join(failures...))
	require.Equal(b, tabs, ask[int](s, "sockets"))
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(time.Since(began).Seconds(), "s-to-settle")
}

func BenchmarkRevocationToAnotherServer(b *testing.B) {
	eachStore(b, []string{"postgres", "redis", "pgbouncer"}, func(b *testing.B, store string) {
		here, there := start(b, store, ""), start(b, store, "")
		logins := ask[[]login](here, "seed?n=200")
		all, closeAll := there.open("/_stillhere/socket", logins, "revoked")
		defer closeAll()
		var began []time.Time
		for _, l := range logins {
			began = append(began, time.Now())
			require.Equal(b, 1, ask[int](here, "revoke?id=%s", l.ID))
			time.Sleep(20 * time.Millisecond)
		}
		var took []float64
		for i, t := range all {
			took = append(took, millis(t.await(b).Sub(began[i])))
		}
		b.ReportMetric(percentile(took, 99), "ms-p99")
	})
}
