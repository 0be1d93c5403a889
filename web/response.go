package web

import (
	"bufio"
	"io"
	"net"
	"net/http"
	"net/url"
	"slices"
	"strings"
)

// A response saves the session just before the headers leave. If that fails, it
// answers with the failure instead and discards what the handler writes.
type response struct {
	http.ResponseWriter
	visit   *visit
	cookies []*http.Cookie
	status  int
	sent    bool
	failure error
}

// begin runs once, before the first byte, and reports whether to go on.
func (w *response) begin(status int) bool {
	if w.status != 0 {
		return w.failure == nil
	}
	w.status = status
	v := w.visit
	if w.failure = v.saveData(); w.failure == nil {
		v.settleDraft()
	}
	// A token that was replaced before the failure must still reach the browser.
	v.sendPass()
	w.finishHeaders()
	if w.failure != nil {
		for _, name := range []string{"Location", "Refresh", "Content-Length", "Content-Encoding", "Content-Disposition", "Etag", "Last-Modified"} {
			w.Header().Del(name)
		}
		v.guard.Error(w.ResponseWriter, v.request, w.failure)
	}
	w.sent = w.failure == nil
	return w.sent
}

func (w *response) finishHeaders() {
	v, h := w.visit, w.Header()
	for _, cookie := range w.cookies {
		http.SetCookie(w.ResponseWriter, cookie)
	}
	if v.read.Load() && !slices.Contains(h["Vary"], "Cookie") {
		h["Vary"] = append(h["Vary"], "Cookie")
	}
	if v.private || len(w.cookies) > 0 {
		h["Cache-Control"] = []string{privateCaching(h, w.status)}
	}
	// The application's redirect of our navigation is still our navigation.
	if location := h.Get("Location"); v.marker != "" && w.status/100 == 3 && !strings.Contains(location, markerName+"=") {
		if to, err := url.Parse(location); err == nil && location != "" && (to.Host == "" || to.Scheme+"://"+to.Host == v.guard.Origin(v.request)) {
			h.Set("Location", withParameter(location, markerName, v.marker))
		}
	}
}

// privateCaching keeps a page out of every cache. Anything else that has a
// caching rule of its own, such as an image, may stay in the browser's.
func privateCaching(h http.Header, status int) string {
	own, kind := strings.Join(h["Cache-Control"], ","), h.Get("Content-Type")
	if own == "" || strings.Contains(kind, "html") || kind == "" && status != http.StatusNotModified {
		return "no-store"
	}
	rules := []string{"private"}
	for rule := range strings.SplitSeq(strings.ToLower(own), ",") {
		if rule = strings.TrimSpace(rule); rule != "public" && rule != "private" && !strings.HasPrefix(rule, "s-maxage") {
			rules = append(rules, rule)
		}
	}
	return strings.Join(rules, ", ")
}

// finish runs after the handler. Of a handler that panicked, only a sign-out is kept.
func (w *response) finish(completed bool) {
	v := w.visit
	var err error
	switch {
	case !completed && v.guard.data.destroyed(v):
		err = v.destroy()
	case completed && w.status == 0:
		w.begin(http.StatusOK)
	case completed && w.failure == nil:
		err = v.saveData()
	}
	if err != nil {
		v.guard.cfg.Logger.Error("a change to the session after the response began was not saved", "error", err)
	}
}

func (w *response) WriteHeader(status int) {
	informational := status < http.StatusOK && status != http.StatusSwitchingProtocols
	if informational || w.begin(status) {
		w.ResponseWriter.WriteHeader(status)
	}
}

func (w *response) Write(p []byte) (int, error) {
	if !w.begin(http.StatusOK) {
		return 0, w.failure
	}
	return w.ResponseWriter.Write(p)
}

// ReadFrom keeps sendfile working.
func (w *response) ReadFrom(r io.Reader) (int64, error) {
	if !w.begin(http.StatusOK) {
		return 0, w.failure
	}
	return io.Copy(w.ResponseWriter, r)
}

func (w *response) FlushError() error {
	if !w.begin(http.StatusOK) {
		return w.failure
	}
	return http.NewResponseController(w.ResponseWriter).Flush()
}

func (w *response) Flush() { _ = w.FlushError() }

func (w *response) Hijack() (net.Conn, *bufio.ReadWriter, error) {
	if !w.begin(http.StatusSwitchingProtocols) {
		return nil, nil, w.failure
	}
	return http.NewResponseController(w.ResponseWriter).Hijack()
}

// Unwrap serves [http.ResponseController].
func (w *response) Unwrap() http.ResponseWriter { return w.ResponseWriter }
