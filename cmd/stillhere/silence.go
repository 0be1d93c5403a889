package main

import (
	"io"
	"net/http"
	"time"
)

// limitSilence drops a client that stops sending in the middle of a body.
func limitSilence(next http.Handler, limit time.Duration) http.Handler {
	if limit <= 0 {
		return next
	}
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.ContentLength == 0 {
			next.ServeHTTP(w, r)
			return
		}
		body := &watchedBody{r.Body, http.NewResponseController(w), limit}
		watched := *r
		watched.Body = body
		next.ServeHTTP(w, &watched)
		// net/http goes on to read whatever the handler left.
		body.allow()
	})
}

type watchedBody struct {
	io.ReadCloser
	conn  *http.ResponseController
	limit time.Duration
}

func (b *watchedBody) allow() { _ = b.conn.SetReadDeadline(time.Now().Add(b.limit)) }

func (b *watchedBody) Read(p []byte) (int, error) {
	b.allow()
	n, err := b.ReadCloser.Read(p)
	if err == nil || err == io.EOF {
		_ = b.conn.SetReadDeadline(time.Time{})
	}
	return n, err
}
