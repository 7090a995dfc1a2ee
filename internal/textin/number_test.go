package textin

import (
	"math"
	"math/big"
	"math/rand/v2"
	"strconv"
	"strings"
	"testing"
)

// scan runs Number on a literal laid out as Chunks would, and reports whether it took all of it.
func scan(literal string) (float64, bool) {
	text := append(append(make([]byte, 0, len(literal)+1+slack), literal...), '\n')
	value, next := Number(text, 0)
	return value, next == len(literal)
}

// agreesWithStrconv checks that whatever either parser accepts has strconv's bits.
func agreesWithStrconv(t *testing.T, literal string) (quick bool) {
	want, err := strconv.ParseFloat(strings.NewReplacer("D", "e", "d", "e", "−", "-").Replace(literal), 64)
	got, quick := scan(literal)
	if quick && (err != nil || math.Float64bits(got) != math.Float64bits(want)) {
		t.Fatalf("Number(%q) = %v, but strconv gives %v, %v", literal, got, want, err)
	}
	if got, fault := (Field{Text: literal}).Float(); fault == nil && (err != nil || math.Float64bits(got) != math.Float64bits(want)) || fault != nil && quick {
		t.Fatalf("Float(%q) = %v, %v, but strconv gives %v, %v", literal, got, fault, want, err)
	}
	return quick
}

func FuzzNumber(f *testing.F) {
	for _, seed := range []string{"0", "-0", "+1", ".45", "12.", "1.5D-02", "1e22", "1e23", "9007199254740993", "4.9e-324", "1.7976931348623159e308",
		"0.000000000000000000001", "123456789012345678901234567890", "1e", "-", ".", "+.e1", "0x1p3", "1_0", "inf", "1e-99999999", "1..2", "−1"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, literal string) { agreesWithStrconv(t, literal) })
}

func TestNumbersAreCorrectlyRounded(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for i := range 60_000 {
		v := rng.NormFloat64() * math.Pow(10, float64(rng.IntN(140)-70))
		// The decimals on either side of a point halfway between two floats are the hard ones.
		halfway := new(big.Float).SetPrec(80).SetFloat64(v)
		halfway.Quo(halfway.Add(halfway, big.NewFloat(math.Nextafter(v, 0))), big.NewFloat(2))
		for _, literal := range []string{strconv.FormatFloat(v, 'g', -1, 64), strconv.FormatFloat(v, 'e', i%20, 64),
			strconv.FormatFloat(rng.Float64(), 'f', i%22, 64), halfway.Text('e', 15+i%5), strconv.FormatUint(1<<53+rng.Uint64N(1<<(i%63)), 10)} {
			if !agreesWithStrconv(t, literal) {
				t.Fatalf("Number declines %q", literal)
			}
		}
	}
}
