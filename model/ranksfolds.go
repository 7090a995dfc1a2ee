package model

import (
	"math/rand/v2"
	"slices"

	"github.com/sparsefit/sparsefit/internal/notice"
)

// mostSharedRows is the most for which every rank learns all the labels, to draw the
// folds that one machine would. That takes about 100 MB.
const mostSharedRows = 1 << 21

// drawFoldsAcross is drawFolds for the rows of all ranks, and returns this one's.
func (p *plan) drawFoldsAcross(rows []int, count int) ([][]int, error) {
	first, total := p.ranks.Place(len(rows))
	if count < 2 || count > total {
		return nil, notice.BadOption.Errorf("%d folds for %d rows; give from 2 to the number of rows", count, total)
	}
	if total > mostSharedRows {
		return p.dealOwnRows(rows, count), nil
	}
	labels := make([]float64, total)
	for n, i := range rows {
		labels[first+n] = p.y[i]
	}
	if p.model.Classes != nil {
		p.ranks.Sum(labels)
	}
	everyRow := make([]int, total)
	for n := range everyRow {
		everyRow[n] = n
	}
	whole := &plan{options: p.options, model: p.model, y: labels}
	folds, err := whole.drawFolds(everyRow, count)
	for fold, all := range folds {
		folds[fold] = nil
		for _, n := range all {
			if first <= n && n < first+len(rows) {
				folds[fold] = append(folds[fold], rows[n-first])
			}
		}
	}
	return folds, err
}

// dealOwnRows shuffles each rank's rows apart, and deals them round the folds class
// by class, and within a class rank by rank.
func (p *plan) dealOwnRows(rows []int, count int) [][]int {
	classOf := func(i int) int {
		class, _ := p.model.classOf(p.y[i])
		return max(class, 0)
	}
	sizes := make([]float64, max(len(p.model.Classes), 1))
	for _, i := range rows {
		sizes[classOf(i)]++
	}
	all := p.ranks.Gather(sizes...)
	next := make([]int, len(sizes))
	dealt := 0
	for class := range next {
		for rank, sizes := range all {
			if rank == p.ranks.Rank() {
				next[class] = dealt
			}
			dealt += int(sizes[class])
		}
	}
	random := rand.New(rand.NewPCG(p.options.Settings.Seed, foldStream+uint64(p.ranks.Rank())))
	random.Shuffle(len(rows), func(a, b int) { rows[a], rows[b] = rows[b], rows[a] })
	folds := make([][]int, count)
	for _, i := range rows {
		place := &next[classOf(i)]
		folds[*place%count] = append(folds[*place%count], i)
		*place++
	}
	for _, fold := range folds {
		slices.Sort(fold)
	}
	return folds
}

// alignFolds gives every rank a list for each number that any has, the least first.
func (p *plan) alignFolds(own [][]int, foldOf []int) [][]int {
	if p.ranks == nil {
		return own
	}
	var numbers []float64
	for _, rows := range own {
		numbers = append(numbers, float64(foldOf[rows[0]]))
	}
	all := p.ranks.Union(numbers)
	folds := make([][]int, len(all))
	for n, rows := range own {
		fold, _ := slices.BinarySearch(all, numbers[n])
		folds[fold] = rows
	}
	return folds
}

// countClassesAcross returns, over all ranks, each class's rows and the folds that hold any.
func (p *plan) countClassesAcross(folds [][]int) (rowsOf, foldsOf []int) {
	classes := len(p.model.Classes)
	counts := make([]float64, len(folds)*classes)
	for fold, rows := range folds {
		for _, i := range rows {
			class, _ := p.model.classOf(p.y[i])
			counts[fold*classes+class]++
		}
	}
	p.ranks.Sum(counts)
	rowsOf = make([]int, classes)
	foldsOf = make([]int, classes)
	for at, count := range counts {
		rowsOf[at%classes] += int(count)
		foldsOf[at%classes] += min(int(count), 1)
	}
	return rowsOf, foldsOf
}
