package ldl

// pollWork is about a millisecond of work, in units of one indexed entry.
const pollWork = 1 << 20

// poller calls a stop function at the first chance, and then after every so much work.
type poller struct {
	stop   func() bool
	credit int
}

// check counts work, and returns ErrStopped if the stop function asks for an end.
func (p *poller) check(work int) error {
	p.credit -= work
	if p.credit >= 0 {
		return nil
	}
	p.credit = pollWork
	if p.stop != nil && p.stop() {
		return ErrStopped
	}
	return nil
}
