package parallel

import "sync/atomic"

// Relay lets workers run ahead of each other. Each announces the stages that it
// has finished, and waits only for a stage that it needs from all of them.
type Relay struct {
	stages   []stage
	sleepers sleepers
}

// stage is one worker's count, alone in its pair of cache lines.
type stage struct {
	finished atomic.Int64
	_        [120]byte
}

// Overlap is Run for workers that share a relay. If one of them panics, the
// others stop waiting.
func Overlap(workers int, work func(worker int, relay *Relay)) {
	r := &Relay{stages: make([]stage, workers)}
	r.sleepers.run(workers, func(worker int) { work(worker, r) })
}

// Announce says that a worker has finished so many stages.
func (r *Relay) Announce(worker, stages int) {
	r.stages[worker].finished.Store(int64(stages))
	r.sleepers.wakeAll()
}

// Await returns once every worker has finished so many stages. It returns false
// if one has panicked; the caller must then stop without touching shared memory.
func (r *Relay) Await(stages int) bool {
	reached := func() bool {
		for i := range r.stages {
			if r.stages[i].finished.Load() < int64(stages) {
				return false
			}
		}
		return true
	}
	if reached() || spinning.until(len(r.stages), reached) {
		return true
	}
	r.sleepers.sleepUntil(reached)
	return !r.sleepers.broken.Load()
}
