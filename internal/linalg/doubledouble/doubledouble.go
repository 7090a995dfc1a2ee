// Package doubledouble is arithmetic on about 32 digits, by sums of two float64s, as in
// Dekker, "A floating-point technique for extending the available precision" (1971).
package doubledouble

import "math"

// Number is High + Low, where Low is at most half a unit in the last place of High.
type Number struct{ High, Low float64 }

// Of returns v as a Number.
func Of(v float64) Number { return Number{High: v} }

func normalised(high, low float64) Number {
	sum := high + low
	return Number{sum, low - (sum - high)}
}

// Times returns a·b.
func (a Number) Times(b Number) Number {
	product := float64(a.High * b.High) // the conversion keeps the compiler from fusing it with a sum
	return normalised(product, math.FMA(a.High, b.High, -product)+(a.High*b.Low+a.Low*b.High))
}

// Minus returns a − b, with an error that is small beside the larger of the two.
func (a Number) Minus(b Number) Number {
	difference := a.High - b.High
	back := difference - a.High
	lost := (a.High - (difference - back)) - (b.High + back)
	return normalised(difference, lost+(a.Low-b.Low))
}

// Over returns a/b.
func (a Number) Over(b Number) Number {
	quotient := a.High / b.High
	rest := a.Minus(b.Times(Of(quotient)))
	return normalised(quotient, rest.High/b.High)
}
