// Package parallel runs short-lived workers. No goroutine outlives the call
// that started it, and a worker's panic reappears on the calling goroutine.
package parallel

import (
	"sync"
	"sync/atomic"
)

// grain is the least work, in units of one indexed matrix entry, that repays
// waking another worker.
const grain = 150_000

// Worth returns how many of the workers a job of the given cost repays.
func Worth(workers, cost int) int {
	return max(1, min(workers, cost/grain))
}

// Run calls work(0) … work(workers−1) concurrently and waits for all of them.
func Run(workers int, work func(worker int)) {
	if workers <= 1 {
		work(0)
		return
	}
	var (
		group   sync.WaitGroup
		failure atomic.Pointer[error]
		ended   atomic.Int32
	)
	guarded := func(worker int) {
		defer ended.Add(1)
		defer func() {
			if r := recover(); r != nil {
				err := asError(r)
				failure.CompareAndSwap(nil, &err)
			}
		}()
		work(worker)
	}
	for worker := 1; worker < workers; worker++ {
		group.Go(func() { guarded(worker) })
	}
	// The newest goroutine sits in a slot that idle cores steal from only after
	// a sleep. An empty one pushes the real workers out of it.
	group.Go(func() {})
	guarded(0)
	// A caller that sleeps wakes on the last worker's core, away from its cache.
	if !spinning.until(workers, func() bool { return int(ended.Load()) == workers }) {
		group.Wait()
	}
	if err := failure.Load(); err != nil {
		panic(*err)
	}
}

// Each hands the items 0 … n−1 to workers as they become free.
func Each(workers, n int, work func(worker, item int)) {
	var next atomic.Int64
	Run(min(workers, n), func(worker int) {
		for item := int(next.Add(1)) - 1; item < n; item = int(next.Add(1)) - 1 {
			work(worker, item)
		}
	})
}

// Ranges covers [0, n) with short ranges. Each worker starts on a share that is
// the same in every call, and so may still be in its cache, and then helps the others.
func Ranges(workers, n int, work func(from, to int)) {
	if workers <= 1 {
		work(0, n)
		return
	}
	const piecesEach = 32
	taken := make([]atomic.Bool, piecesEach*workers)
	Run(workers, func(worker int) {
		take := func(piece int) {
			if !taken[piece].Load() && !taken[piece].Swap(true) {
				work(Share(n, piece, len(taken)))
			}
		}
		for piece := worker * piecesEach; piece < (worker+1)*piecesEach; piece++ {
			take(piece)
		}
		for piece := len(taken) - 1; piece >= 0; piece-- {
			take(piece)
		}
	})
}

// Share returns the part-th of parts nearly equal ranges that cover [0, n).
func Share(n, part, parts int) (from, to int) {
	return n * part / parts, n * (part + 1) / parts
}
