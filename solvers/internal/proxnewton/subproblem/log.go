package subproblem

import "github.com/sparsefit/sparsefit/internal/buffer"

// move is one coordinate's change of value.
type move struct {
	k        int
	from, to float64
}

// journal is a worker's moves, and its place in the log.
type journal struct {
	moves     []move // append-only within a sweep: other workers read them
	published int
	batches   [][]move
	noted     []bool   // which coordinates have an unpublished move
	read      int      // slots of the log that the worker has applied
	_         [64]byte // keeps neighbours' counters out of this cache line
}

func (j *journal) reset(coordinates int) {
	*j = journal{moves: j.moves[:0], batches: j.batches[:0], noted: buffer.Resize(j.noted, coordinates)}
}

func (j *journal) note(k int, from float64) {
	if !j.noted[k] {
		j.noted[k] = true
		j.moves = append(j.moves, move{k: k, from: from})
	}
}

// seal ends a batch at the point x, and returns it, or nil if nothing has moved.
func (j *journal) seal(x []float64) *[]move {
	end := len(j.moves)
	batch := j.moves[j.published:end:end]
	if len(batch) == 0 {
		return nil
	}
	for i := range batch {
		batch[i].to = x[batch[i].k]
		j.noted[batch[i].k] = false
	}
	j.published = end
	j.batches = append(j.batches, batch)
	return &j.batches[len(j.batches)-1]
}

// replay moves the view to the end of each move, without noting them as its own.
func (v *View) replay(moves []move) {
	journal := v.journal
	v.journal = nil
	for i, m := range moves {
		if i+1 < len(moves) {
			v.form.Prefetch(moves[i+1].k)
		}
		v.Set(m.k, m.to)
	}
	v.journal = journal
}

// takeBack is replay to the start of each move.
func (v *View) takeBack(moves []move) {
	journal := v.journal
	v.journal = nil
	for _, m := range moves {
		v.Set(m.k, m.from)
	}
	v.journal = journal
}

// catchUp applies the log's new entries, and returns how many moves they held.
func (a *Async) catchUp(v *View) (moves int) {
	j := v.journal
	for batch := a.log[j.read].Load(); batch != nil; batch = a.log[j.read].Load() {
		v.replay(*batch)
		j.read++
		moves += len(*batch)
	}
	v.received += moves
	return moves
}

// publish appends the view's new moves to the log, and returns how many moves of
// other workers got there first. If the two together leave the log barrier's
// domain, it takes its own back instead: every state of the log is strictly feasible.
func (a *Async) publish(v *View) (missed int) {
	j := v.journal
	own := j.seal(v.X)
	if own == nil {
		return 0
	}
	// Each failure means that another worker has filled a slot, so the loop ends.
	for !a.log[j.read].CompareAndSwap(nil, own) {
		missed += a.catchUp(v)
		v.replay(*own) // they come later in the log than the others
		for _, m := range *own {
			if !v.rowsInside(m.k) {
				v.takeBack(*own)
				return missed
			}
		}
	}
	j.read++
	return missed
}
