package parallel

import (
	"sync"
	"sync/atomic"
)

// Barrier lets a fixed number of workers wait for each other repeatedly.
type Barrier struct {
	size     int32
	arrived  atomic.Int32
	round    atomic.Uint32
	sleepers atomic.Int32
	broken   atomic.Bool
	lock     sync.Mutex
	wake     sync.Cond
}

// Lockstep is Run for workers that meet at a barrier. If one of them panics,
// the barrier opens for good, so that the others finish instead of hanging.
func Lockstep(workers int, work func(worker int, barrier *Barrier)) {
	b := &Barrier{size: int32(workers)}
	b.wake.L = &b.lock
	Run(workers, func(worker int) {
		finished := false
		defer func() {
			if !finished {
				b.broken.Store(true)
				b.release()
			}
		}()
		work(worker, b)
		finished = true
	})
}

// Wait returns once every worker has called it. It returns false if a worker
// has panicked; the caller must then stop without touching shared memory.
func (b *Barrier) Wait() bool {
	if b.size <= 1 {
		return true
	}
	round := b.round.Load()
	if b.arrived.Add(1) == b.size {
		b.arrived.Store(0)
		b.release()
		return !b.broken.Load()
	}
	if spinning.until(int(b.size), func() bool { return b.round.Load() != round }) {
		return !b.broken.Load()
	}
	b.lock.Lock()
	b.sleepers.Add(1)
	for b.round.Load() == round && !b.broken.Load() {
		b.wake.Wait()
	}
	b.sleepers.Add(-1)
	b.lock.Unlock()
	return !b.broken.Load()
}

func (b *Barrier) release() {
	b.round.Add(1)
	if b.sleepers.Load() > 0 {
		b.lock.Lock()
		b.wake.Broadcast()
		b.lock.Unlock()
	}
}
