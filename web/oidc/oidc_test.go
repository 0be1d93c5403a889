package oidc_test

import (
	"crypto/rand"
	"crypto/rsa"
	"encoding/json"
	"maps"
	"net/http"
	"net/url"
	"testing"
	"testing/synctest"
	"time"

	"github.com/coreos/go-oidc/v3/oidc/oidctest"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/stillhere/stillhere/internal/demo"
	"github.com/stillhere/stillhere/internal/testrig"
	"github.com/stillhere/stillhere/session/memory"
	"github.com/stillhere/stillhere/web"
	"github.com/stillhere/stillhere/web/login"
	"github.com/stillhere/stillhere/web/oidc"
)

// These tests use a provider that can be made to misbehave. Those in e2e use a
// certified one.
type provider struct {
	*testrig.Client
	key    *rsa.PrivateKey
	claims map[string]any
	down   bool
}

const issuer = "http://id.localhost"

func (p *provider) sign(claims map[string]any) string {
	all := map[string]any{"iss": issuer, "aud": "site", "sub": "ada", "iat": time.Now().Unix(), "exp": time.Now().Add(time.Minute).Unix()}
	maps.Copy(all, claims)
	encoded, _ := json.Marshal(all)
	return oidctest.SignIDToken(p.key, "key", "RS256", string(encoded))
}

func run(t *testing.T, cfg oidc.Config, test func(*provider)) {
	key, err := rsa.GenerateKey(rand.Reader, 1024)
	require.NoError(t, err)
	synctest.Test(t, func(t *testing.T) {
		p, discovery := &provider{key: key}, &oidctest.Server{PublicKeys: []oidctest.PublicKey{{PublicKey: key.Public(), KeyID: "key", Algorithm: "RS256"}}}
		discovery.SetIssuer(issuer)
		cfg.Issuer, cfg.ClientID, cfg.Logger = issuer, "site", new(testrig.Output).Logger()
		cfg.HTTPClient = &http.Client{Transport: testrig.Serve(t, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			switch {
			case p.down:
				w.WriteHeader(http.StatusServiceUnavailable)
			case r.URL.Path == "/token":
				w.Header().Set("Content-Type", "application/json")
				_ = json.NewEncoder(w).Encode(map[string]string{"access_token": "a", "id_token": p.sign(p.claims)})
			default:
				discovery.ServeHTTP(w, r)
			}
		}))}
		guard, err := web.New(web.Config{Store: memory.New(), Secrets: []string{testrig.Secret}, Logger: cfg.Logger})
		require.NoError(t, err)
		defer guard.Close()
		handler, err := oidc.New(guard, cfg)
		require.NoError(t, err)
		mux := demo.Routes(guard, login.Config{})
		mux.Handle("/_stillhere/oidc/", handler)
		p.Client = testrig.NewClient(t, "http://localhost", testrig.Serve(t, guard.Handler(mux)))
		test(p)
	})
}

// leave starts a sign-in, and returns what the provider was asked and the way back.
func (p *provider) leave(claims map[string]any) (asked url.Values, back string) {
	address, _ := url.Parse(p.Open("/_stillhere/oidc/start?return_to=/apply").Location())
	asked = address.Query()
	p.claims = map[string]any{"nonce": asked.Get("nonce"), "auth_time": time.Now().Unix(), "groups": []string{"Ops", "Choir"}}
	maps.Copy(p.claims, claims)
	return asked, "/_stillhere/oidc/callback?code=c&state=" + asked.Get("state")
}

func TestGroupsMapToRolesAndAnAnswerWorksOnceInItsOwnBrowser(t *testing.T) {
	run(t, oidc.Config{Roles: map[string]string{"Ops": "admin"}}, func(p *provider) {
		asked, back := p.leave(map[string]any{"email": "a@example.com", "email_verified": false})
		assert.Equal(t, "S256", asked.Get("code_challenge_method"))
		assert.Equal(t, http.StatusBadRequest, p.Copy("none").Open(back).StatusCode)
		assert.Equal(t, "/apply", p.Open(back).Location())
		assert.JSONEq(t, `{"id":"ada","roles":["admin"]}`, p.Fetch("/api/me").Text)
		assert.Equal(t, http.StatusBadRequest, p.Open(back).StatusCode)
	})
}

func TestEveryFailureOffersAFreshTryWithTheReturnAddress(t *testing.T) {
	for _, test := range []struct {
		says, query string
		claims      map[string]any
		meanwhile   func(*provider)
	}{
		{says: "refused", query: "&error=access_denied"},
		{says: "could not be verified", query: "&iss=http://other.localhost"},
		{says: "could not be verified", claims: map[string]any{"nonce": "other"}},
		{says: "could not be verified", claims: map[string]any{"aud": "other"}},
		{says: "did not ask who you are", claims: map[string]any{"auth_time": nil}},
		{says: "did not ask who you are", meanwhile: func(p *provider) { p.claims["auth_time"] = time.Now().Unix() - 5 }},
		{says: "took too long", meanwhile: func(*provider) { time.Sleep(time.Hour) }},
		{says: "cannot be reached", meanwhile: func(p *provider) { p.down = true }},
	} {
		run(t, oidc.Config{}, func(p *provider) {
			_, back := p.leave(test.claims)
			if test.meanwhile != nil {
				test.meanwhile(p)
			}
			page := p.Open(back + test.query).Text
			assert.Contains(t, page, test.says)
			assert.Contains(t, page, `href="/login?return_to=%2Fapply"`)
			assert.Equal(t, http.StatusUnauthorized, p.Me())
		})
	}
}

func TestProvidersOwnSessionIsNeverEnoughAfterATimeout(t *testing.T) {
	run(t, oidc.Config{SignOnWithin: 10 * time.Minute}, func(p *provider) {
		asked, back := p.leave(map[string]any{"auth_time": time.Now().Unix() - 300})
		assert.Equal(t, "600", asked.Get("max_age"))
		assert.Equal(t, "/apply", p.Open(back).Location())
		time.Sleep(21 * time.Minute)
		asked, _ = p.leave(nil)
		assert.Equal(t, "0 login", asked.Get("max_age")+" "+asked.Get("prompt"))
	})
}

func TestBackChannelLogoutNeedsARealLogoutToken(t *testing.T) {
	run(t, oidc.Config{}, func(p *provider) {
		_, back := p.leave(map[string]any{"sid": "mine"})
		p.Open(back)
		send := func(claims map[string]any) int {
			return p.Copy("none").Do("POST", "/_stillhere/oidc/backchannel-logout", "logout_token="+p.sign(claims),
				"Content-Type", "application/x-www-form-urlencoded").StatusCode
		}
		events := map[string]any{"http://schemas.openid.net/event/backchannel-logout": struct{}{}}
		assert.Equal(t, http.StatusBadRequest, send(p.claims), "an ID token")
		assert.Equal(t, http.StatusOK, send(map[string]any{"jti": "1", "events": events, "sid": "another"}))
		assert.Equal(t, http.StatusOK, p.Me())
		assert.Equal(t, http.StatusOK, send(map[string]any{"jti": "2", "events": events}))
		assert.Equal(t, http.StatusUnauthorized, p.Me())
	})
}
