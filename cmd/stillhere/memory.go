package main

import (
	"context"
	"runtime/debug"
	"time"

	"github.com/stillhere/stillhere/web"
)

// returnMemory hands back what a wave of tabs arriving or leaving left behind,
// once the wave has passed. A quiet server would otherwise keep it for minutes.
func returnMemory(ctx context.Context, guard *web.Guard) {
	const wave, calm = 1000, 50
	ticker := time.NewTicker(time.Second)
	defer ticker.Stop()
	for returnedAt, before := 0, 0; ctx.Err() == nil; awaitTick(ctx, ticker) {
		now := guard.Stats().Sockets
		if max(now-returnedAt, returnedAt-now) >= max(wave, now/4) && max(now-before, before-now) < calm {
			debug.FreeOSMemory()
			debug.FreeOSMemory() // pools and stacks go at the second
			returnedAt = now
		}
		before = now
	}
}
