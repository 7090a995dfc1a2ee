package dualcd

import (
	"cmp"
	"slices"
)

// drift is how far a row's force has gone over some sweeps. Where those crawl,
// the rows to blame keep going one way, and the others only jitter.
type drift struct {
	row  int
	from float64
	size float64
}

// stepBlock comes between sweeps. Every so often it adds to the block the restless rows that drift.
func (a *Solver) stepBlock() {
	s := a.state
	if s.derivatives != nil || s.lines.form == GramRows {
		return
	}
	if a.watched == dualDriftSweeps {
		a.growBlock()
		a.watched = 0
	}
	if a.watched == 0 {
		a.drifts = slices.Grow(a.drifts[:0], len(a.restless))
		for _, v := range a.restless {
			a.drifts = append(a.drifts, drift{row: int(v.row), from: s.rows[v.row].force})
		}
	}
	a.watched++
	a.count(a.block.step())
}

// growBlock admits the watched rows that have drifted most, if a few stand out.
func (a *Solver) growBlock() {
	s, b := a.state, &a.block
	total := 0.0
	for k := range a.drifts {
		d := &a.drifts[k]
		r := &s.rows[d.row]
		d.size = (r.force - d.from) * (r.force - d.from) * r.square
		total += d.size
	}
	least := dualDriftRate * total / float64(len(a.drifts))
	drifts := slices.DeleteFunc(a.drifts, func(d drift) bool { return !(d.size > least) })
	slices.SortStableFunc(drifts, func(x, y drift) int { return cmp.Compare(y.size, x.size) })
	if len(b.rows) == dualLargestBlock {
		b.empty()
	}
	limit := a.work + dualBlockWork*a.fullCost
	for _, d := range drifts[:min(len(drifts), dualBlockGrowth)] {
		if a.work > limit || len(b.rows) == dualLargestBlock {
			break
		}
		if !slices.Contains(b.rows, d.row) {
			a.count(b.admit(d.row))
		}
	}
}
