package trait

// LossNamed describes the built-in loss of that name, with default parameters. For
// any other name it describes no loss at all.
func LossNamed(name string) Loss { return OfLoss(NewLoss(name, nil)) }

// HasClasses reports whether the labels are classes, two or more.
func (l Loss) HasClasses() bool { return l.Classifies || l.Multiclass() }

// Multiclass reports whether one problem fits all the classes together.
func (l Loss) Multiclass() bool { return l.Shape == ScoreForEachClass }

// TimeToEvent reports whether the labels are times, with events and strata beside them.
func (l Loss) TimeToEvent() bool { return l.Shape == RiskSets }
