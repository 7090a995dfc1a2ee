package crossval

import (
	"cmp"
	"math/rand/v2"
	"slices"

	"github.com/sparsefit/sparsefit/internal/mem"
	"github.com/sparsefit/sparsefit/internal/notice"
	"github.com/sparsefit/sparsefit/model/internal/option"
	"github.com/sparsefit/sparsefit/model/internal/response"
)

const (
	defaultFolds = 5
	// foldStream keeps the folds' random numbers apart from the solvers'.
	foldStream = 0xf01d
)

// splitter divides the rows into folds.
type splitter struct {
	rows   *response.Rows
	strata []float64 // as response.Validation gives them
	seed   uint64
}

// chooseFolds partitions the rows that have weight. Each fold lists its rows in order.
func (s splitter) chooseFolds(o Options, weights []float64) (folds [][]int, err error) {
	if err := mem.Reserve("drawing the folds", mem.Vectors(3, len(weights))); err != nil {
		return nil, err
	}
	rows := make([]int, 0, len(weights))
	for i, w := range weights {
		if w > 0 {
			rows = append(rows, i)
		}
	}
	switch {
	case !s.rows.Ranks.Any(o.FoldOf != nil):
		folds, err = s.drawFolds(rows, cmp.Or(o.Folds, defaultFolds))
	case o.Folds != 0:
		err = notice.BadOption.Errorf("both %v and %v are set; give one", option.Folds, option.FoldOf)
	default:
		folds, err = s.givenFolds(rows, o.FoldOf)
	}
	if err != nil {
		return nil, err
	}
	return folds, s.checkClassesIn(folds, o.Metric)
}

// drawFolds draws count folds from the rows of all ranks, and returns this one's part.
func (s splitter) drawFolds(rows []int, count int) ([][]int, error) {
	first, total := s.rows.Ranks.Place(len(rows))
	switch {
	case count < 2 || count > total:
		return nil, notice.BadOption.Errorf("%d folds for %d rows; give from 2 to the number of rows", count, total)
	case s.rows.Ranks == nil:
		return assignFolds(rows, s.strata, count, s.seed), nil
	case total > mostSharedRows:
		return s.assignOwnRows(rows, count), nil
	}
	return s.assignAllRows(rows, first, total, count), nil
}

// assignFolds shuffles the rows, orders them by their strata if any, and gives them to the folds in turn.
func assignFolds(rows []int, strata []float64, count int, seed uint64) [][]int {
	random := rand.New(rand.NewPCG(seed, foldStream))
	random.Shuffle(len(rows), func(a, b int) { rows[a], rows[b] = rows[b], rows[a] })
	if strata != nil {
		slices.SortStableFunc(rows, func(a, b int) int { return cmp.Compare(strata[a], strata[b]) })
	}
	folds := make([][]int, count)
	for n, i := range rows {
		folds[n%count] = append(folds[n%count], i)
	}
	for _, fold := range folds {
		slices.Sort(fold)
	}
	return folds
}

// givenFolds groups the rows by their numbers, the least first.
func (s splitter) givenFolds(rows, foldOf []int) (folds [][]int, err error) {
	if len(foldOf) != len(s.rows.Y) {
		err = notice.BadSize.Errorf("the data has %d rows but %v has %d numbers", len(s.rows.Y), option.FoldOf, len(foldOf))
	}
	if err := s.rows.Ranks.AgreeOnRows(err); err != nil {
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
	folds = s.alignFolds(folds, foldOf)
	if len(folds) < 2 {
		return nil, notice.BadOption.Errorf("%v puts every row that has weight in one fold; give at least two", option.FoldOf)
	}
	return folds, nil
}

// checkClassesIn requires every class in each fold's training rows, and for the
// AUC in its held-out rows too.
func (s splitter) checkClassesIn(folds [][]int, metric response.Metric) error {
	classes := s.rows.Classes
	if classes.Labels == nil {
		return nil
	}
	rowsOf := make([]int, len(classes.Labels))
	foldsOf := make([]int, len(classes.Labels))
	counts := make([]float64, len(classes.Labels))
	for _, rows := range folds {
		clear(counts)
		for _, i := range rows {
			class, _ := classes.Index(s.rows.Y[i])
			counts[class]++
		}
		s.rows.Ranks.Sum(counts)
		for class, count := range counts {
			rowsOf[class] += int(count)
			foldsOf[class] += min(int(count), 1)
		}
	}
	for class, label := range classes.Labels {
		switch name := classes.Quote(label); {
		case rowsOf[class] == 1:
			return notice.BadLabels.Errorf("class %s has only one row, so one fold would train without it; give each class at least two", name)
		case foldsOf[class] == 1:
			return notice.BadOption.Errorf("%v puts all of class %s in one fold, which would train without it; spread it over at least two", option.FoldOf, name)
		case metric == response.AUC && foldsOf[class] < len(folds):
			return notice.BadLabels.Errorf("class %s is in only %d of the %d folds, and the others have no AUC; use fewer folds, or another %v",
				name, foldsOf[class], len(folds), option.Metric)
		}
	}
	return nil
}
