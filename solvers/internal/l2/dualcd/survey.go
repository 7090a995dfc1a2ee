package dualcd

import (
	"github.com/sparsefit/sparsefit/internal/buffer"
	"github.com/sparsefit/sparsefit/internal/parallel"
)

// Once most rows rest, a sweep of them all serves only to find the few that have woken.
// A survey does that without stepping. It can so read the rows in order, which is
// several times as fast where they are short, and on every core.

// survey is sweep for steps that are not taken. The loss must be a ramp.
func (s *state) survey(visits []visit, workers int) (t tally) {
	s.products = buffer.Resize(s.products, len(s.rows))
	parallel.Ranges(workers, len(s.rows), func(from, to int) { s.lines.dotAll(from, s.sum, s.products[from:to]) })
	for k := range visits {
		v := &visits[k]
		r := &s.rows[v.row]
		reach := s.reach(r)
		found := r.rampStep(s.score(r, s.products[v.row]), reach)
		t.note(v, found, (found.force-r.force)*reach)
	}
	t.work /= dualSurveySpeedUp
	return t
}

// look sweeps all the rows, or surveys them if few were restless at the last look.
func (a *Solver) look() tally {
	if !a.calm {
		return a.sweep(a.all)
	}
	found := a.state.survey(a.all, parallel.Worth(a.run.Cores, a.fullCost/dualSurveySpeedUp))
	a.state.updateMultiplier()
	a.count(found.work)
	return found
}
