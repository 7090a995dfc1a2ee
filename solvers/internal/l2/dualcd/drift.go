package dualcd

import (
	"cmp"
	"slices"
)

// drift is how far a row's dual variable has gone over some sweeps. When convergence is slow,
// the rows that cause it keep moving one way, and the others only oscillate.
type drift struct {
	row  int
	from float64
	size float64
}

// stepBlock comes between sweeps. Every so often it adds to the block the active rows that drift.
func (cd *Solver) stepBlock() {
	s := cd.state
	if s.derivatives != nil || s.store.form == GramRows {
		return
	}
	if cd.watched == driftSweeps {
		cd.growBlock()
		cd.watched = 0
	}
	if cd.watched == 0 {
		cd.drifts = slices.Grow(cd.drifts[:0], len(cd.active))
		for _, v := range cd.active {
			cd.drifts = append(cd.drifts, drift{row: int(v.row), from: s.rows[v.row].alpha})
		}
	}
	cd.watched++
	cd.count(cd.block.step())
}

// growBlock admits the watched rows that have drifted most, if a few stand out.
func (cd *Solver) growBlock() {
	s, b := cd.state, &cd.block
	total := 0.0
	for k := range cd.drifts {
		d := &cd.drifts[k]
		r := &s.rows[d.row]
		d.size = (r.alpha - d.from) * (r.alpha - d.from) * r.square
		total += d.size
	}
	least := driftRate * total / float64(len(cd.drifts))
	drifts := slices.DeleteFunc(cd.drifts, func(d drift) bool { return !(d.size > least) })
	slices.SortStableFunc(drifts, func(x, y drift) int { return cmp.Compare(y.size, x.size) })
	if len(b.rows) == largestBlock {
		b.empty()
	}
	limit := cd.work + blockWork*cd.fullCost
	for _, d := range drifts[:min(len(drifts), blockGrowth)] {
		if cd.work > limit || len(b.rows) == largestBlock {
			break
		}
		if !slices.Contains(b.rows, d.row) {
			cd.count(b.admit(d.row))
		}
	}
}
