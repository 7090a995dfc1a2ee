package model

import (
	"cmp"
	"math/rand/v2"
	"slices"

	"github.com/sparsefit/sparsefit/internal/notice"
)

const (
	defaultFolds = 5
	// foldStream keeps the folds' random numbers apart from the solvers'.
	foldStream = 0xf01d
)

// chooseFolds parts the rows that have weight. Each fold lists its rows in order.
func (p *plan) chooseFolds(cv CVOptions, metric CVMetric) (folds [][]int, err error) {
	if err := reserve("drawing the folds", vectors(3, len(p.y))); err != nil {
		return nil, err
	}
	rows := make([]int, 0, len(p.y))
	for i, w := range p.problems[0].Data.Weights() {
		if w > 0 {
			rows = append(rows, i)
		}
	}
	given := p.ranks.Any(cv.FoldOf != nil)
	switch {
	case !given && p.ranks != nil:
		folds, err = p.drawFoldsAcross(rows, cmp.Or(cv.Folds, defaultFolds))
	case !given:
		folds, err = p.drawFolds(rows, cmp.Or(cv.Folds, defaultFolds))
	case cv.Folds != 0:
		err = notice.BadOption.Errorf("both %v and %v are set; give one", foldsOption, foldOfOption)
	default:
		folds, err = p.givenFolds(rows, cv.FoldOf)
	}
	if err != nil {
		return nil, err
	}
	return folds, p.checkClassesIn(folds, metric)
}

// drawFolds deals the rows, shuffled and then ordered by class or event, round the folds.
func (p *plan) drawFolds(rows []int, count int) ([][]int, error) {
	if count < 2 || count > len(rows) {
		return nil, notice.BadOption.Errorf("%d folds for %d rows; give from 2 to the number of rows", count, len(rows))
	}
	random := rand.New(rand.NewPCG(p.options.Settings.Seed, foldStream))
	random.Shuffle(len(rows), func(a, b int) { rows[a], rows[b] = rows[b], rows[a] })
	if p.model.Classes != nil {
		slices.SortStableFunc(rows, func(a, b int) int { return cmp.Compare(p.y[a], p.y[b]) })
	}
	if p.options.Events != nil {
		p.eventsLast(rows)
	}
	folds := make([][]int, count)
	for n, i := range rows {
		folds[n%count] = append(folds[n%count], i)
	}
	for _, fold := range folds {
		slices.Sort(fold)
	}
	return folds, nil
}

// givenFolds groups the rows by their numbers, the least first.
func (p *plan) givenFolds(rows, foldOf []int) (folds [][]int, err error) {
	if len(foldOf) != len(p.y) {
		err = notice.BadSize.Errorf("the data has %d rows but %v has %d numbers", len(p.y), foldOfOption, len(foldOf))
	}
	if err := p.ranks.AgreeOnRows(err); err != nil {
		return nil, err
	}
	slices.SortStableFunc(rows, func(a, b int) int { return cmp.Compare(foldOf[a], foldOf[b]) })
	start := 0
	for n, i := range rows {
		if n+1 == len(rows) || foldOf[rows[n+1]] != foldOf[i] {
			folds = append(folds, rows[start:n+1])
			start = n + 1
		}
	}
	folds = p.alignFolds(folds, foldOf)
	if len(folds) < 2 {
		return nil, notice.BadOption.Errorf("%v puts every row that has weight in one fold; give at least two", foldOfOption)
	}
	return folds, nil
}

// checkClassesIn requires every class in each fold's training rows, and for the
// AUC in its held-out rows too.
func (p *plan) checkClassesIn(folds [][]int, metric CVMetric) error {
	m := &p.model
	if m.Classes == nil {
		return nil
	}
	rowsOf := make([]int, len(m.Classes))
	foldsOf := make([]int, len(m.Classes))
	lastFold := slices.Repeat([]int{-1}, len(m.Classes))
	for fold, rows := range folds {
		for _, i := range rows {
			class, _ := m.classOf(p.y[i])
			rowsOf[class]++
			if lastFold[class] != fold {
				lastFold[class] = fold
				foldsOf[class]++
			}
		}
	}
	if p.ranks != nil {
		rowsOf, foldsOf = p.countClassesAcross(folds)
	}
	for class, label := range m.Classes {
		switch {
		case rowsOf[class] == 1:
			return notice.BadLabels.Errorf("class %s has only one row, so one fold would train without it; give each class at least two", m.quote(label))
		case foldsOf[class] == 1:
			return notice.BadOption.Errorf("%v puts all of class %s in one fold, which would train without it; spread it over at least two", foldOfOption, m.quote(label))
		case metric == CVAUC && foldsOf[class] < len(folds):
			return notice.BadLabels.Errorf("class %s is in only %d of the %d folds, and the others have no AUC; use fewer folds, or another %v",
				m.quote(label), foldsOf[class], len(folds), metricOption)
		}
	}
	return nil
}
