package parallel

import (
	"sync"
	"sync/atomic"
)

// sleepers are the workers of a [Barrier] or a [Relay] that have stopped spinning.
type sleepers struct {
	count  atomic.Int32
	broken atomic.Bool // a worker has panicked
	lock   sync.Mutex
	wake   sync.Cond
}

// run is [Run], but a panic in one worker ends the waits of the others.
func (s *sleepers) run(workers int, work func(worker int)) {
	s.wake.L = &s.lock
	Run(workers, func(worker int) {
		finished := false
		defer func() {
			if !finished {
				s.broken.Store(true)
				s.wakeAll()
			}
		}()
		work(worker)
		finished = true
	})
}

// sleepUntil returns once done is true, or a worker has panicked.
func (s *sleepers) sleepUntil(done func() bool) {
	s.lock.Lock()
	s.count.Add(1)
	for !done() && !s.broken.Load() {
		s.wake.Wait()
	}
	s.count.Add(-1)
	s.lock.Unlock()
}

func (s *sleepers) wakeAll() {
	if s.count.Load() > 0 {
		s.lock.Lock()
		s.wake.Broadcast()
		s.lock.Unlock()
	}
}
