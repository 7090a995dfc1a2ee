package crossval

import (
	"math/rand/v2"
	"slices"
)

// mostSharedRows is the most for which every rank learns all the labels, to draw the
// folds that one machine would. That takes about 100 MB.
const mostSharedRows = 1 << 21

// assignAllRows assigns the rows of all ranks to folds as one machine would. This rank's come from first on.
func (s splitter) assignAllRows(rows []int, first, total, count int) [][]int {
	var labels []float64
	if s.rows.Classes.Labels != nil {
		labels = make([]float64, total)
		for n, i := range rows {
			labels[first+n] = s.rows.Y[i]
		}
		s.rows.Ranks.Sum(labels)
	}
	everyRow := make([]int, total)
	for n := range everyRow {
		everyRow[n] = n
	}
	folds := assignFolds(everyRow, labels, count, s.seed)
	for fold, all := range folds {
		folds[fold] = nil
		for _, n := range all {
			if first <= n && n < first+len(rows) {
				folds[fold] = append(folds[fold], rows[n-first])
			}
		}
	}
	return folds
}

// assignOwnRows shuffles each rank's rows apart, and gives them to the folds in turn, class
// by class, and within a class rank by rank.
func (s splitter) assignOwnRows(rows []int, count int) [][]int {
	classOf := func(i int) int {
		class, _ := s.rows.Classes.Index(s.rows.Y[i])
		return max(class, 0)
	}
	sizes := make([]float64, max(len(s.rows.Classes.Labels), 1))
	for _, i := range rows {
		sizes[classOf(i)]++
	}
	all := s.rows.Ranks.Gather(sizes...)
	next := make([]int, len(sizes))
	assigned := 0
	for class := range next {
		for rank, sizes := range all {
			if rank == s.rows.Ranks.Rank() {
				next[class] = assigned
			}
			assigned += int(sizes[class])
		}
	}
	random := rand.New(rand.NewPCG(s.seed, foldStream+uint64(s.rows.Ranks.Rank())))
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
func (s splitter) alignFolds(own [][]int, foldOf []int) [][]int {
	if s.rows.Ranks == nil {
		return own
	}
	var numbers []float64
	for _, rows := range own {
		numbers = append(numbers, float64(foldOf[rows[0]]))
	}
	all := s.rows.Ranks.Union(numbers)
	folds := make([][]int, len(all))
	for n, rows := range own {
		fold, _ := slices.BinarySearch(all, numbers[n])
		folds[fold] = rows
	}
	return folds
}
