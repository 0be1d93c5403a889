package web

import (
	"net"
	"net/http"
	"net/netip"
	"slices"
	"strings"

	"github.com/stillhere/stillhere/session"
)

// Client returns where a request came from. It believes forwarding headers
// only from [Config.TrustedProxies].
func (g *Guard) Client(r *http.Request) session.Client {
	client := session.Client{Agent: clip(r.UserAgent(), 512)}
	peer, err := netip.ParseAddrPort(r.RemoteAddr)
	if err != nil {
		return client
	}
	address := peer.Addr().Unmap().WithZone("")
	if g.trusts(address) {
		client.Country = clip(r.Header.Get(g.cfg.CountryHeader), 64)
	}
	// Each proxy appends its own peer, so the list is true from the right for as
	// long as the proxies are ours.
	for _, hop := range slices.Backward(strings.Split(strings.Join(r.Header.Values("X-Forwarded-For"), ","), ",")) {
		before, err := netip.ParseAddr(hostOnly(strings.TrimSpace(hop)))
		if err != nil || !g.trusts(address) {
			break
		}
		address = before.Unmap().WithZone("")
	}
	client.Address = address.String()
	return client
}

func (g *Guard) trusts(address netip.Addr) bool {
	return slices.ContainsFunc(g.cfg.TrustedProxies, func(p netip.Prefix) bool { return p.Contains(address) })
}

func clip(text string, bytes int) string {
	return strings.ToValidUTF8(text[:min(len(text), bytes)], "")
}

func hostOnly(hostPort string) string {
	if host, _, err := net.SplitHostPort(hostPort); err == nil {
		return host
	}
	return strings.Trim(hostPort, "[]")
}

func isLoopback(hostPort string) bool {
	host := hostOnly(hostPort)
	if host == "localhost" || strings.HasSuffix(host, ".localhost") {
		return true
	}
	address, err := netip.ParseAddr(host)
	return err == nil && address.IsLoopback()
}

// overHTTPS believes X-Forwarded-Proto from anyone, since it can only tighten things.
func overHTTPS(r *http.Request) bool {
	return r.TLS != nil || r.Header.Get("X-Forwarded-Proto") == "https"
}

// secure reports whether the site is taken to be on HTTPS. It is, unless it is
// on loopback or the configuration says otherwise.
func (g *Guard) secure(r *http.Request) bool {
	if g.public != nil {
		return g.public.Scheme == "https"
	}
	return overHTTPS(r) || !g.cfg.Cookie.InsecureHTTP && !isLoopback(r.Host)
}

// Origin returns the scheme and host by which the browser knows the site.
func (g *Guard) Origin(r *http.Request) string {
	switch {
	case g.public != nil:
		return g.public.Scheme + "://" + g.public.Host
	case g.secure(r):
		return "https://" + r.Host
	}
	return "http://" + r.Host
}
