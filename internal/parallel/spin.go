package parallel

import "sync/atomic"

// Waiting busily saves the tens of microseconds that waking a thread takes, but
// only while the awaited worker has a core. On a shared machine it often has
// none, and then a spin burns the time that worker needs. So spins that fail
// are paid for from a small allowance. This decides how a worker waits, never
// what it computes.
const (
	// shortSpin is the polls that every wait gets: about a microsecond.
	shortSpin = 1000
	// longSpin outlasts the waking of a thread: about a fifth of a millisecond.
	longSpin = 300_000
	// waitsPerFailure is how many waits earn one more long spin that fails.
	waitsPerFailure = 64
	// failuresInARow lets a quiet machine's rare delays pass without effect.
	failuresInARow = 8
)

// spinner keeps the allowance. The zero value has all of it.
type spinner struct {
	debt atomic.Int32 // in waits
}

// spinning serves the whole process, since all its workers share the same cores.
var spinning spinner

// until waits busily for a bounded time, and reports whether done came true.
func (s *spinner) until(workers int, done func() bool) bool {
	if poll(shortSpin, done) {
		return true
	}
	debt := s.debt.Load()
	if debt > 0 {
		s.debt.Add(-1)
	}
	if debt > (failuresInARow-1)*waitsPerFailure || workers > usableCores() {
		return false
	}
	if poll(longSpin, done) {
		return true
	}
	s.debt.Add(waitsPerFailure)
	return false
}

// Crowded reports whether workers have lately lacked a core. Work that meets every
// few microseconds is then quicker on one thread. Asking counts as some waits, so
// that the answer lapses.
func Crowded() bool {
	const waitsPerQuestion = 8
	if spinning.debt.Load() <= (failuresInARow-1)*waitsPerFailure {
		return false
	}
	spinning.debt.Add(-waitsPerQuestion)
	return true
}

func poll(times int, done func() bool) bool {
	for range times {
		if done() {
			return true
		}
	}
	return false
}
