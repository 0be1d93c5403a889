package e2e

import (
	"fmt"
	"io"
	"net"
	"net/http"
	"os/exec"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/stillhere/stillhere/internal/testrig"
	"github.com/stillhere/stillhere/web"
)

func TestFullDiskGives503AndRecovers(t *testing.T) {
	t.Parallel()
	prlimit := testrig.Program(t, "prlimit")
	s := serve(t, "demo")
	// A limit on file size fails SQLite's writes as a full disk does, and needs no mount.
	room := func(bytes string) {
		require.NoError(t, exec.Command(prlimit, fmt.Sprint("--pid=", s.Process.Process.Pid), "--fsize="+bytes+":").Run())
	}
	c := s.client().SignIn("ada")
	c.Submit("/shortlist", "item=before")
	room("0")
	assert.Equal(t, http.StatusServiceUnavailable, c.Submit("/shortlist", "item=during").StatusCode)
	assert.Equal(t, http.StatusServiceUnavailable, c.Submit("/_stillhere/logout", "").StatusCode)
	room("unlimited")
	c.Submit("/shortlist", "item=after")
	assert.Regexp(t, `<li>before</li><li>after</li>`, c.Open("/shortlist").Text)
	assert.Equal(t, http.StatusOK, c.Me())
}

func TestSilentAndOversizedRequestsAreDropped(t *testing.T) {
	t.Parallel()
	s := serve(t, "demo", "--header-timeout", "200ms", "--body-timeout", "200ms", "--idle-timeout", "200ms")
	for _, sent := range []string{
		"GET / HTTP/1.1\r\nHost:",
		"POST /login HTTP/1.1\r\nHost: localhost\r\nContent-Type: application/x-www-form-urlencoded\r\nContent-Length: 9\r\n\r\na",
		"GET /_stillhere/health HTTP/1.1\r\nHost: localhost\r\n\r\n",
	} {
		conn, err := net.Dial("tcp", s.host)
		require.NoError(t, err)
		_, _ = io.WriteString(conn, sent)
		_ = conn.SetDeadline(time.Now().Add(30 * time.Second))
		_, err = io.ReadAll(conn)
		assert.NoError(t, err, sent)
		assert.NoError(t, conn.Close())
	}
	assert.Equal(t, http.StatusRequestHeaderFieldsTooLarge, s.client().Open("/", "Padding", strings.Repeat("x", 80_000)).StatusCode)
}

func TestTabPastTheSocketLimitIsWarnedOverHTTP(t *testing.T) {
	cfg := warns(3, 60)
	cfg.Limits = web.Limits{Sockets: 1}
	s := newSite(t, cfg)
	testrig.NewClient(t, s.url, nil).SignIn("grace").Socket()
	p := s.browser().signIn("ada", "/account")
	p.until(dialogOpen)
	p.press("a")
	p.until(`seen.includes("extended")`)
	assert.Equal(t, 1, s.guard.Stats().Sockets)
}
