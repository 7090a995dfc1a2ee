package trait

import "sync"

// LossNamed describes the built-in loss of that name, with default parameters. For
// any other name it describes no loss at all. It allocates nothing, since each prediction asks.
func LossNamed(name string) Loss {
	if loss, builtIn := lossesByName()[name]; builtIn {
		return loss
	}
	return OfLoss(nil)
}

var lossesByName = sync.OnceValue(func() map[string]Loss {
	byName := map[string]Loss{}
	for _, name := range LossNames() {
		byName[name] = OfLoss(NewLoss(name, nil))
	}
	return byName
})

// HasClasses reports whether the labels are classes, two or more.
func (l Loss) HasClasses() bool { return l.Classifies || l.Multiclass() }

// Multiclass reports whether one problem fits all the classes together.
func (l Loss) Multiclass() bool { return l.Shape == ScoreForEachClass }

// TimeToEvent reports whether the labels are times, with events and strata beside them.
func (l Loss) TimeToEvent() bool { return l.Shape == RiskSets }
