package testrig

import (
	"context"
	"net"
	"net/http"
	"sync"
	"testing"
)

// Serve serves over pipes in memory, where testing/synctest can tell that
// everything is waiting. It returns the transport that reaches the handler,
// whatever the address.
func Serve(t testing.TB, handler http.Handler) *http.Transport {
	listener := &pipes{conns: make(chan net.Conn), closed: make(chan struct{})}
	server := &http.Server{Handler: handler}
	go func() { _ = server.Serve(listener) }()
	dial := func(context.Context, string, string) (net.Conn, error) {
		near, far := net.Pipe()
		select {
		case listener.conns <- fromLoopback{far}:
			return near, nil
		case <-listener.closed:
			return nil, net.ErrClosed
		}
	}
	t.Cleanup(func() { _ = server.Close() })
	return &http.Transport{DialContext: dial, DialTLSContext: dial, DisableKeepAlives: true}
}

type pipes struct {
	conns  chan net.Conn
	closed chan struct{}
	once   sync.Once
}

func (p *pipes) Accept() (net.Conn, error) {
	select {
	case conn := <-p.conns:
		return conn, nil
	case <-p.closed:
		return nil, net.ErrClosed
	}
}

func (p *pipes) Close() error {
	p.once.Do(func() { close(p.closed) })
	return nil
}

func (p *pipes) Addr() net.Addr { return fromLoopback{}.RemoteAddr() }

type fromLoopback struct{ net.Conn }

func (fromLoopback) RemoteAddr() net.Addr { return &net.TCPAddr{IP: net.IPv4(127, 0, 0, 1), Port: 1} }
