package dualcd

import (
	"github.com/sparsefit/sparsefit/internal/buffer"
	"github.com/sparsefit/sparsefit/internal/parallel"
)

// Once most dual variables are at a bound, a sweep of all rows serves only to find the few that
// violate the KKT conditions. A check without steps does that too. It can read the rows in order, which is
// several times as fast where they are short, and on every core.

// checkKKT returns what a sweep would find, but takes no step. The loss must be a ramp.
func (s *state) checkKKT(visits []visit, workers int) (t stats) {
	s.products = buffer.Resize(s.products, len(s.rows))
	parallel.Ranges(workers, len(s.rows), func(from, to int) { s.store.dotAll(from, s.sum, s.products[from:to]) })
	for k := range visits {
		v := &visits[k]
		r := &s.rows[v.row]
		hessian := s.hessian(r)
		found := r.rampStep(s.score(r, s.products[v.row]), hessian)
		t.note(v, found, (found.alpha-r.alpha)*hessian)
	}
	t.work /= checkSpeedUp
	return t
}

// visitAll sweeps all the rows, or only checks them if few were active the last time.
func (cd *Solver) visitAll() stats {
	if !cd.fewActive {
		return cd.sweep(cd.all)
	}
	found := cd.state.checkKKT(cd.all, parallel.Worth(cd.run.Cores, cd.fullCost/checkSpeedUp))
	cd.state.updateMultiplier()
	cd.count(found.work)
	return found
}
