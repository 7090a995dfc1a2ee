package parallel

import "sync/atomic"

// Barrier lets a fixed number of workers wait for each other repeatedly.
type Barrier struct {
	size     int32
	arrived  atomic.Int32
	round    atomic.Uint32
	sleepers sleepers
}

// Lockstep is Run for workers that meet at a barrier. If one of them panics,
// the barrier opens for good, so that the others finish instead of hanging.
func Lockstep(workers int, work func(worker int, barrier *Barrier)) {
	b := &Barrier{size: int32(workers)}
	b.sleepers.run(workers, func(worker int) { work(worker, b) })
}

// Wait returns once every worker has called it. It returns false if a worker
// has panicked; the caller must then stop without touching shared memory.
func (b *Barrier) Wait() bool {
	if b.size <= 1 {
		return true
	}
	round := b.round.Load()
	passed := func() bool { return b.round.Load() != round }
	switch {
	case b.arrived.Add(1) == b.size:
		b.arrived.Store(0)
		b.round.Add(1)
		b.sleepers.wakeAll()
	case !spinning.until(int(b.size), passed):
		b.sleepers.sleepUntil(passed)
	}
	return !b.sleepers.broken.Load()
}
