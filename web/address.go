package web

import (
	"cmp"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strings"
)

// markerName is the query parameter on a navigation that Stillhere causes. Such
// a navigation is not activity, or a form that expires and reloads would keep
// an abandoned login alive for ever.
const markerName = "_stillhere"

// cutMarker takes the marker out of a query, and leaves the rest byte for byte.
func cutMarker(query string) (rest, marker string) {
	if !strings.Contains(query, markerName+"=") {
		return query, ""
	}
	kept := slices.DeleteFunc(strings.Split(query, "&"), func(pair string) bool {
		value, found := strings.CutPrefix(pair, markerName+"=")
		if found {
			marker = cmp.Or(value, "auto")
		}
		return found
	})
	return strings.Join(kept, "&"), marker
}

// splitMarker is cutMarker for a whole address.
func splitMarker(address string) (rest, marker string) {
	page, fragment, hasFragment := strings.Cut(address, "#")
	path, query, _ := strings.Cut(page, "?")
	if query, marker = cutMarker(query); marker == "" {
		return address, ""
	}
	if query != "" {
		path += "?" + query
	}
	if hasFragment {
		path += "#" + fragment
	}
	return path, marker
}

// withParameter adds to an address's query. The value must be escaped already.
func withParameter(address, name, value string) string {
	page, fragment, hasFragment := strings.Cut(address, "#")
	separator := "?"
	if strings.Contains(page, "?") {
		separator = "&"
	}
	if page += separator + name + "=" + value; hasFragment {
		page += "#" + fragment
	}
	return page
}

func pathOf(address string) string { return address[:strings.IndexAny(address+"?", "?#")] }

// localAddress returns the address in a form fit for a Location header, or ""
// unless every browser would read it as a path on this site. Browsers take a
// backslash for a slash, and drop tabs and line breaks before they look.
func localAddress(address string) string {
	path := pathOf(address)
	if len(address) > 8192 || !strings.HasPrefix(path, "/") || strings.HasPrefix(path, "//") || strings.Contains(path, `\`) {
		return ""
	}
	var escaped strings.Builder
	for _, b := range []byte(address) {
		switch {
		case b < ' ' || b == 0x7f:
			return ""
		case b == ' ' || b > 0x7f:
			fmt.Fprintf(&escaped, "%%%02X", b)
		default:
			escaped.WriteByte(b)
		}
	}
	return escaped.String()
}

// returnAddress returns where a sign-in may lead, or "".
func (g *Guard) returnAddress(asked string) string {
	address, _ := splitMarker(localAddress(asked))
	if pathOf(address) == g.cfg.LoginPath {
		return ""
	}
	return address
}

// referringPage returns the page on this site that the request came from, or "".
func (v *visit) referringPage() string {
	from, err := url.Parse(v.request.Referer())
	if err != nil || from.Scheme+"://"+from.Host != v.guard.Origin(v.request) {
		return ""
	}
	return v.guard.returnAddress(from.RequestURI())
}

// redirect is [http.Redirect] without its tidying of the path, because the way
// back must be exact.
func redirect(w http.ResponseWriter, address string) {
	w.Header().Set("Location", address)
	w.Header().Set("Cache-Control", "no-store")
	w.WriteHeader(http.StatusSeeOther)
}
