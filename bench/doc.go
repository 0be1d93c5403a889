// Package bench measures what Stillhere costs, beside the references in
// docs/performance.md. It has only benchmarks:
//
//	go test ./bench -bench . -timeout 30m
//
// Each starts its servers as further processes on loopback, and is itself the load.
package bench
