package testrig

import (
	"context"
	"encoding/json"
	"html"
	"io"
	"net/http"
	"net/http/cookiejar"
	"net/url"
	"regexp"
	"strings"
	"testing"

	"github.com/coder/websocket"
	"github.com/coder/websocket/wsjson"
	"github.com/stretchr/testify/require"
)

// A Client is one browser without a script: it has cookies, and follows no redirect.
type Client struct {
	T    testing.TB
	URL  string
	HTTP *http.Client
}

// NewClient returns a client of the site at address. The transport may be nil.
func NewClient(t testing.TB, address string, transport http.RoundTripper) *Client {
	jar, _ := cookiejar.New(nil)
	if transport == nil {
		transport = &http.Transport{DisableKeepAlives: true}
	}
	stay := func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }
	return &Client{t, address, &http.Client{Jar: jar, Transport: transport, CheckRedirect: stay}}
}

// Copy returns a client with the cookies that c has now, or just those named.
func (c *Client) Copy(names ...string) *Client {
	other := NewClient(c.T, c.URL, c.HTTP.Transport)
	site, _ := url.Parse(c.URL)
	for _, cookie := range c.HTTP.Jar.Cookies(site) {
		if len(names) == 0 || strings.Contains(" "+strings.Join(names, " ")+" ", " "+cookie.Name+" ") {
			other.HTTP.Jar.SetCookies(site, []*http.Cookie{cookie})
		}
	}
	return other
}

// At returns the same browser, talking to another server on the same host.
func (c *Client) At(address string) *Client { return &Client{c.T, address, c.HTTP} }

// Cookie returns the value of a cookie, or "".
func (c *Client) Cookie(name string) string {
	site, _ := url.Parse(c.URL)
	for _, cookie := range c.HTTP.Jar.Cookies(site) {
		if cookie.Name == name {
			return cookie.Value
		}
	}
	return ""
}

// A Response has its body read.
type Response struct {
	*http.Response
	Text string
}

// Location returns where the response redirects to.
func (r Response) Location() string { return r.Header.Get("Location") }

// Find returns the first group of a pattern in the body, unescaped, or "".
func (r Response) Find(pattern string) string {
	if match := regexp.MustCompile(pattern).FindStringSubmatch(r.Text); match != nil {
		return html.UnescapeString(match[1])
	}
	return ""
}

// Form returns the query that names the page's form to the guard's routes.
func (r Response) Form() string { return "form=" + r.Find(`data-form="([^"]*)"`) }

// Do sends a request with headers given as names and values in turn.
func (c *Client) Do(method, path, body string, headers ...string) Response {
	c.T.Helper()
	if strings.HasPrefix(path, "/") {
		path = c.URL + path
	}
	request, err := http.NewRequest(method, path, strings.NewReader(body))
	require.NoError(c.T, err)
	for i := 0; i < len(headers); i += 2 {
		request.Header.Set(headers[i], headers[i+1])
	}
	response, err := c.HTTP.Do(request)
	require.NoError(c.T, err)
	defer response.Body.Close()
	text, err := io.ReadAll(response.Body)
	require.NoError(c.T, err)
	return Response{response, string(text)}
}

func navigation(more []string) []string {
	return append([]string{"Sec-Fetch-Site", "same-origin", "Sec-Fetch-Mode", "navigate", "Sec-Fetch-Dest", "document", "Accept", "text/html"}, more...)
}

// Open navigates to a page.
func (c *Client) Open(path string, headers ...string) Response {
	c.T.Helper()
	return c.Do(http.MethodGet, path, "", navigation(headers)...)
}

// Submit submits a form whose fields are given as a query.
func (c *Client) Submit(path, fields string, headers ...string) Response {
	c.T.Helper()
	return c.Do(http.MethodPost, path, fields, navigation(append([]string{"Content-Type", "application/x-www-form-urlencoded"}, headers...))...)
}

// Fetch makes a script's request: a GET, or a POST if there is a body.
func (c *Client) Fetch(path string, body ...string) Response {
	c.T.Helper()
	method := http.MethodGet
	if len(body) > 0 {
		method = http.MethodPost
	}
	return c.Do(method, path, strings.Join(body, ""), "Sec-Fetch-Site", "same-origin", "Sec-Fetch-Mode", "cors")
}

// Follow navigates through redirects.
func (c *Client) Follow(r Response) Response {
	c.T.Helper()
	for hops := 0; r.Location() != ""; hops++ {
		require.Less(c.T, hops, 10, "a redirect loop")
		r = c.Open(r.Location())
	}
	return r
}

// SignIn signs in with the password "demo" and any further fields.
func (c *Client) SignIn(user string, fields ...string) *Client {
	c.T.Helper()
	c.Open("/login")
	r := c.Submit("/login", "password=demo&username="+url.QueryEscape(user)+"&"+strings.Join(fields, "&"))
	require.Equal(c.T, http.StatusSeeOther, r.StatusCode, r.Text)
	return c
}

// SignOut signs out.
func (c *Client) SignOut() {
	c.T.Helper()
	require.Equal(c.T, http.StatusSeeOther, c.Submit("/_stillhere/logout", "").StatusCode)
}

// Me returns the status of a background request that needs a login.
func (c *Client) Me() int {
	c.T.Helper()
	return c.Fetch("/api/me").StatusCode
}

// State is the state that the server sends.
type State struct {
	User              string
	HTTP, Login, Form Timer
	Replaced, Ack     bool
}

// Timer is one timer of a State.
type Timer struct {
	State, Reason, ID string
	Remaining         int64 `json:"remaining_ms"`
	Round             int
}

// State asks the status route.
func (c *Client) State(query ...string) (state State) {
	c.T.Helper()
	r := c.Fetch("/_stillhere/status?" + strings.Join(query, "&"))
	require.Equal(c.T, http.StatusOK, r.StatusCode, r.Text)
	require.NoError(c.T, json.Unmarshal([]byte(r.Text), &state))
	return state
}

// Dial tries to open the socket from an origin, and returns the status it got.
func (c *Client) Dial(origin, query string) (*websocket.Conn, int) {
	header := http.Header{}
	if origin != "" {
		header.Set("Origin", origin)
	}
	conn, response, err := websocket.Dial(context.Background(), c.URL+"/_stillhere/socket?"+query,
		&websocket.DialOptions{HTTPClient: c.HTTP, HTTPHeader: header})
	require.NotNil(c.T, response, err)
	if conn != nil {
		c.T.Cleanup(func() { _ = conn.CloseNow() })
	}
	return conn, response.StatusCode
}

// A Socket is an open socket that is being read, and so answers pings.
type Socket struct {
	*websocket.Conn
	t      testing.TB
	states chan State
	err    error
}

// Socket opens the socket, and takes its first push.
func (c *Client) Socket(query ...string) *Socket {
	c.T.Helper()
	conn, status := c.Dial(c.URL, strings.Join(query, "&"))
	require.Equal(c.T, http.StatusSwitchingProtocols, status)
	s := &Socket{Conn: conn, t: c.T, states: make(chan State, 1000)}
	go func() {
		defer close(s.states)
		for {
			var state State
			if s.err = wsjson.Read(context.Background(), conn, &state); s.err != nil {
				return
			}
			s.states <- state
		}
	}()
	<-s.states
	return s
}

// Await returns the first push that matches.
func (s *Socket) Await(matches func(State) bool) State {
	s.t.Helper()
	for state := range s.states {
		if matches(state) {
			return state
		}
	}
	s.t.Fatalf("the socket closed first: %v", s.err)
	return State{}
}

// Login returns the first push whose login is in the given state.
func (s *Socket) Login(state string) State {
	s.t.Helper()
	return s.Await(func(st State) bool { return st.Login.State == state })
}

// Send sends a message.
func (s *Socket) Send(message string) {
	_ = s.Write(context.Background(), websocket.MessageText, []byte(message))
}

// Closed waits for the socket to close, and returns the code.
func (s *Socket) Closed() websocket.StatusCode {
	for range s.states {
		continue
	}
	return websocket.CloseStatus(s.err)
}
