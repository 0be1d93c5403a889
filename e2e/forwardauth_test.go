package e2e

import (
	"compress/gzip"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/stillhere/stillhere/internal/testrig"
)

// proxies start a proxy with one of the configurations that ship.
var proxies = map[string]func(t *testing.T, folder, config string) *exec.Cmd{
	"nginx.conf": func(t *testing.T, folder, config string) *exec.Cmd {
		outer := "daemon off; pid pid; events {} http { access_log off; include " + config + ";"
		for _, use := range []string{"client_body", "proxy", "fastcgi", "uwsgi", "scgi"} {
			outer += use + "_temp_path " + use + ";"
		}
		return testrig.Unprivileged(folder, testrig.Program(t, "nginx", "/usr/sbin/nginx"),
			"-p", folder, "-e", "stderr", "-c", testrig.WriteFile(t, folder, "outer.conf", outer+"}"))
	},
	"Caddyfile": func(t *testing.T, folder, config string) *exec.Cmd {
		outer := testrig.WriteFile(t, folder, "outer", "{\n\tadmin off\n\tdefault_bind 127.0.0.1\n}\nimport "+config+"\n")
		command := testrig.Unprivileged(folder, testrig.Program(t, "caddy"), "run", "--adapter", "caddyfile", "--config", outer)
		command.Env = []string{"HOME=" + folder}
		return command
	},
}

func TestShippedProxyConfigurationsWork(t *testing.T) {
	for name, command := range proxies {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			tag := ""
			if name == "Caddyfile" { // which needs a module to add it
				tag = `<script src="/_stillhere/client.js" defer></script>`
			}
			upstream := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
				var body io.Writer = w
				if w.Header().Set("Content-Type", "text/html"); strings.Contains(r.Header.Get("Accept-Encoding"), "gzip") {
					w.Header().Set("Content-Encoding", "gzip")
					zipper := gzip.NewWriter(w)
					defer zipper.Close()
					body = zipper
				}
				fmt.Fprintf(body, `<html><head>%s</head><form method=post><input name=note></form>user %q email %q cookies %q`,
					tag, r.Header.Get("X-Forwarded-User"), r.Header.Get("X-Forwarded-Email"), r.Header.Get("Cookie"))
			}))
			t.Cleanup(upstream.Close)
			s := serve(t, "serve", "--users", usersFile(t, "ada"), "--public-paths", "/open", "--login-idle", "9s", "--warn-before", "4s")
			shipped, err := os.ReadFile(testrig.Path("deploy/" + name))
			require.NoError(t, err)
			folder, address := testrig.Folder(t), testrig.FreeAddress(t)
			config := strings.NewReplacer("127.0.0.1:8000", address, "127.0.0.1:8080", s.host, "127.0.0.1:3000", upstream.Listener.Addr().String()).Replace(string(shipped))
			testrig.Start(t, address, command(t, folder, testrig.WriteFile(t, folder, name, config)))

			c := testrig.NewClient(t, "http://"+address, nil)
			forged := []string{"X-Forwarded-User", "admin", "X-Forwarded-Email", "admin", "Cookie", "theirs=1"}
			assert.Contains(t, c.Open("/open", forged...).Text, `user "" email ""`)
			assert.Equal(t, "/_stillhere/login?return_to=%2Fx%3Fa%3D1%26b", c.Open("/x?a=1&b").Location())
			assert.Equal(t, http.StatusUnauthorized, c.Fetch("/x").StatusCode)
			assert.NotEqual(t, http.StatusOK, c.Open("/x", "X-Forwarded-Uri", "/open", "X-Original-URI", "/open").StatusCode)
			page := signInAtGateway(c, "ada").Open("/x", forged...)
			assert.Contains(t, page.Text, `user "ada" email "" cookies "theirs=1"`)
			assert.Equal(t, "no-store", page.Header.Get("Cache-Control"))
			assert.Contains(t, c.Submit("/x", "note=1").Text, `user "ada" email "" cookies ""`)
			assert.Equal(t, http.StatusForbidden, c.Submit("/x", "", "Sec-Fetch-Site", "cross-site").StatusCode)
			for _, path := range []string{"/_stillhere/auth", "/_stillhere//auth", "/_stillhere/%61uth"} {
				assert.Equal(t, http.StatusNotFound, c.Fetch(path).StatusCode, path)
			}
			socket := c.Socket()
			c.SignOut()
			assert.Equal(t, "signed_out", socket.Login("ended").Login.Reason)

			p := newBrowser(t, c.URL).open("/notes?n=1")
			p.submitLogin("ada")
			p.until(`el("[name=note]") && ` + connected)
			p.write("[name=note]", "kept")
			p.until(dialogOpen)
			p.until(`el("#password")`)
			p.submitLogin("ada")
			p.untilAt("/notes?n=1")
			p.until(`el("[name=note]").value === "kept"`)
		})
	}
}
