package gateway

import (
	"io"
	"net/http"
	"sync/atomic"
	"time"
)

type upload struct {
	io.ReadCloser
	over atomic.Bool
}

func (u *upload) Read(p []byte) (int, error) {
	n, err := u.ReadCloser.Read(p)
	u.over.Store(err != nil)
	return n, err
}

// allowEarlyAnswer lets an HTTP/1 response begin while the request's body is
// still coming. Call finish before the handler returns: in this mode net/http
// breaks the connection if it has to deal with an unread body itself.
func allowEarlyAnswer(w http.ResponseWriter, r *http.Request) (finish func()) {
	conn, body := http.NewResponseController(w), &upload{ReadCloser: r.Body}
	r.Body = body
	_ = conn.EnableFullDuplex() // without it, the answer only waits for the body
	return func() {
		if !body.over.Load() {
			_ = conn.Flush()
			_ = conn.SetReadDeadline(time.Now().Add(5 * time.Second))
			_ = body.Close()
		}
	}
}
