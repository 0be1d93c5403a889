// Package cookieline reads and edits a request's Cookie header as text. Unlike
// net/http it drops no cookie for being malformed, and changes none that stays.
package cookieline

import (
	"iter"
	"net/http"
	"strings"
)

// All yields each cookie's name, and its whole "name=value".
func All(h http.Header) iter.Seq2[string, string] {
	return func(yield func(name, pair string) bool) {
		for _, line := range h["Cookie"] {
			for pair := range strings.SplitSeq(line, ";") {
				pair = strings.TrimSpace(pair)
				if name, _, _ := strings.Cut(pair, "="); pair != "" && !yield(name, pair) {
					return
				}
			}
		}
	}
}

// Remove takes out the cookies whose names are unwanted.
func Remove(h http.Header, unwanted func(name string) bool) {
	var kept []string
	for name, pair := range All(h) {
		if !unwanted(name) {
			kept = append(kept, pair)
		}
	}
	if h.Del("Cookie"); len(kept) > 0 {
		h.Set("Cookie", strings.Join(kept, "; "))
	}
}
