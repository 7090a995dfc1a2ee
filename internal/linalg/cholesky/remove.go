package cholesky

import "math"

// Remove deletes row and column j of the factored matrix, in quadratic time.
// Rotations fold column j into the later ones, and each later row moves up by one.
func (f *Factor) Remove(j int) {
	for first := j + 1; first < f.n; first += together {
		count := min(together, f.n-first)
		var extra [together]float64 // what is left of column j in each row
		for r := range count {
			old := f.Row(first + r)
			extra[r] = old[j]
			copy(f.Row(first+r-1), old[:j])
		}
		done := j + 1
		if count == together {
			f.rotateTogether(first, done, &extra)
			done = first
		}
		for r := range count {
			f.finishRow(first+r, done, extra[r])
		}
	}
	f.n--
}

// rotateTogether applies the rotations from … first−1 to the rows from first on.
func (f *Factor) rotateTogether(first, from int, extra *[together]float64) {
	count := first - from
	cosine, sine := f.cosine[from:][:count], f.sine[from:][:count]
	old := func(r int) []float64 { return f.Row(first + r)[from:][:count] }
	moved := func(r int) []float64 { return f.Row(first + r - 1)[from-1:][:count] }
	old0, old1, old2, old3 := old(0), old(1), old(2), old(3)
	moved0, moved1, moved2, moved3 := moved(0), moved(1), moved(2), moved(3)
	extra0, extra1, extra2, extra3 := extra[0], extra[1], extra[2], extra[3]
	for k, c := range cosine {
		s := sine[k]
		moved0[k], extra0 = rotate(c, s, old0[k], extra0)
		moved1[k], extra1 = rotate(c, s, old1[k], extra1)
		moved2[k], extra2 = rotate(c, s, old2[k], extra2)
		moved3[k], extra3 = rotate(c, s, old3[k], extra3)
	}
	*extra = [together]float64{extra0, extra1, extra2, extra3}
}

// finishRow applies the rotations that row i still lacks, and finds its own.
func (f *Factor) finishRow(i, from int, extra float64) {
	old, moved := f.Row(i), f.Row(i-1)
	for k := from; k < i; k++ {
		moved[k-1], extra = rotate(f.cosine[k], f.sine[k], old[k], extra)
	}
	pivot := math.Sqrt(old[i]*old[i] + extra*extra)
	f.cosine[i] = old[i] / pivot
	f.sine[i] = extra / pivot
	moved[i-1] = pivot
}

func rotate(cosine, sine, v, extra float64) (_, _ float64) {
	return cosine*v + sine*extra, cosine*extra - sine*v
}
