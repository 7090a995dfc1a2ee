package trait_test

import (
	"math"
	"reflect"
	"strings"
	"testing"

	"github.com/sparsefit/sparsefit/internal/trait"
	"github.com/sparsefit/sparsefit/objective"
)

type (
	plain     struct{ objective.Huber }
	byPointer struct{ *objective.Huber }
	boxed     struct{ objective.Loss }
	nested    struct{ plain }
	doubled   struct{ objective.Squared }
	counted   struct {
		objective.Squared
		calls int
	}
	aroundDoubled  struct{ doubled }
	generic[T any] struct{ objective.Squared }
	// shadowed takes Eval from its nearer field.
	shadowed struct {
		plain
		stateless
	}
	stateless struct{}
	takesNil  struct{}
)

func (d doubled) Eval(z, y, w, s, c []float64) float64    { return 2 * d.Squared.Eval(z, y, w, s, c) }
func (g generic[T]) Eval(z, y, w, s, c []float64) float64 { return 2 * g.Squared.Eval(z, y, w, s, c) }
func (stateless) Eval(_, _, _, _, _ []float64) float64    { return 0 }
func (*takesNil) Eval(_, _, _, _, _ []float64) float64    { return 0 }

func (l *counted) Eval(z, y, w, s, c []float64) float64 {
	l.calls++
	return l.Squared.Eval(z, y, w, s, c)
}

func TestALossIsKnownBehindPointersAndEmbedding(t *testing.T) {
	huber := objective.Huber{Delta: 3}
	for _, loss := range []objective.Loss{huber, &huber, plain{huber}, &plain{huber}, byPointer{&huber},
		boxed{&huber}, nested{plain{huber}}, struct{ objective.Huber }{huber}} {
		if got := trait.OfLoss(loss); got.Name != "huber" || got.Parameters["delta"] != 3 || got.Err != nil {
			t.Errorf("%T is described as %+v", loss, got)
		}
	}
}

func TestAnOverrideInheritsNoClaim(t *testing.T) {
	for _, loss := range []objective.Loss{doubled{}, &doubled{}, &counted{}, aroundDoubled{}, boxed{doubled{}},
		generic[int]{}, &generic[int]{}, shadowed{}, stateless{}, (*takesNil)(nil)} {
		got := trait.OfLoss(loss)
		got.Embeds = ""
		if want := (trait.Loss{Name: trait.Custom, CurvatureBound: math.Inf(1)}); !reflect.DeepEqual(got, want) {
			t.Errorf("%T is described as %+v", loss, got)
		}
	}
}

type (
	lasso   struct{ objective.L1 }
	steeper struct{ objective.L1 }
	clamped struct{ objective.L1 }
)

func (steeper) Value(t, lambda float64) float64      { return 2 * lambda * t }
func (*clamped) Prox(_, _, _, lo, _ float64) float64 { return lo }

func TestPenaltiesBehindPointersAndEmbedding(t *testing.T) {
	for _, penalty := range []objective.Penalty{&objective.L1{}, lasso{}, &lasso{}} {
		if got := trait.OfPenalty(penalty); got.Name != "l1" || !got.ElasticNet {
			t.Errorf("%T is described as %+v", penalty, got)
		}
	}
	for _, penalty := range []objective.Penalty{steeper{}, &steeper{}, &clamped{}} {
		if got := trait.OfPenalty(penalty); !reflect.DeepEqual(got, trait.Penalty{Name: trait.Custom}) {
			t.Errorf("%T is described as %+v", penalty, got)
		}
	}
}

func TestNilPointersAreErrors(t *testing.T) {
	failures := []error{trait.OfPenalty((*objective.SCAD)(nil)).Err, trait.OfPenalty((*lasso)(nil)).Err}
	for _, loss := range []objective.Loss{(*objective.Logistic)(nil), (*plain)(nil), byPointer{}, boxed{}, (*doubled)(nil)} {
		failures = append(failures, trait.OfLoss(loss).Err)
	}
	for i, err := range failures {
		if err == nil || !strings.Contains(err.Error(), "nil pointer") {
			t.Errorf("case %d: %v", i, err)
		}
	}
}

func TestNamesAndParametersRebuildEveryBuiltIn(t *testing.T) {
	given := trait.Parameters{"delta": 2, "gamma": 5, "l1_ratio": 0.25, "smoothing": 0.5, "quantile": 0.9, "breslow": 1}
	check := func(name, got string, parameters trait.Parameters, err error) {
		if got != name || err != nil {
			t.Errorf("%s is rebuilt as %s: %v", name, got, err)
		}
		for key, value := range parameters {
			if value != given[key] {
				t.Errorf("%s has %s = %v, want %v", name, key, value, given[key])
			}
		}
	}
	for _, name := range trait.LossNames() {
		l := trait.OfLoss(trait.NewLoss(name, given))
		check(name, l.Name, l.Parameters, l.Err)
	}
	for _, name := range trait.PenaltyNames() {
		p := trait.OfPenalty(trait.NewPenalty(name, given))
		check(name, p.Name, p.Parameters, p.Err)
	}
}

func evalOne(loss objective.Loss, z, y float64) (value, slope, curvature float64) {
	s, c := []float64{0}, []float64{0}
	value = loss.Eval([]float64{z}, []float64{y}, []float64{1}, s, c)
	return value, s[0], c[0]
}

// Every claim of a built-in loss is checked against its Eval, on a grid.
func TestBuiltInLossesAreAsDescribed(t *testing.T) {
	for _, name := range trait.LossNames() {
		loss := trait.NewLoss(name, nil)
		l := trait.OfLoss(loss)
		if l.CouplesScores() {
			continue // it claims nothing of a single score
		}
		labels := []float64{0, 1, 7}
		if l.Classifies {
			labels = []float64{-1, 1}
		}
		for _, y := range labels {
			least := math.Inf(1)
			for z := -12.0; z <= 12; z += 1.0 / 64 {
				value, _, _ := evalOne(loss, z, y)
				least = min(least, value)
				if claim := falseClaim(loss, l, z, y); claim != "" {
					t.Fatalf("%s at z = %v, y = %v: %s is false", name, z, y, claim)
				}
			}
			if !(math.Abs(least-l.Least(y)) < 1e-3) {
				t.Errorf("%s, y = %v: the least value is %v, not %v", name, y, least, l.Least(y))
			}
		}
	}
}

func falseClaim(loss objective.Loss, l trait.Loss, z, y float64) string {
	value, slope, curvature := evalOne(loss, z, y)
	switch {
	case l.Quadratic && value != (z-y)*(z-y)/2:
		return "Quadratic"
	case l.Curved && slope != 0 && curvature == 0:
		return "Curved"
	case l.Separates && !(slope*y < 0):
		return "Separates"
	case curvature > l.CurvatureBound:
		return "CurvatureBound"
	case l.Deviance != nil && math.Abs(l.Deviance(z, y)-2*(value-l.Least(y))) > 1e-12*(1+math.Abs(value)):
		return "Deviance"
	}
	if !l.Smooth() {
		if p := l.Pieces(y); value != max(p.Left*(z-p.Kink), p.Right*(z-p.Kink)) {
			return "Pieces"
		}
	}
	for step := -30.0; l.Flat() && step <= 30; step += 0.5 {
		if moved, _, _ := evalOne(loss, z+step, y); moved > value+step*(slope+l.Majoriser(z, y)*step/2)+1e-12 {
			return "Majoriser"
		}
	}
	return ""
}
