// Package e2e tests Stillhere from outside: in Chromium, as real processes, and
// against real databases, proxies and an identity provider.
package e2e
