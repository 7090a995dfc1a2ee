package textin

import (
	"encoding/binary"
	"math"
	"math/bits"
	"unsafe"
)

// The scanners below read a chunk from Chunks eight bytes at a time. A chunk
// ends with a line end and has slack after it, so they never leave its buffer.

func load8(text []byte, i int) uint64 {
	return binary.LittleEndian.Uint64((*[8]byte)(unsafe.Add(unsafe.Pointer(unsafe.SliceData(text)), i))[:])
}

const asciiZeros = 0x3030303030303030

// leadingDigits counts the decimal digits that a word, less asciiZeros, starts with.
func leadingDigits(word uint64) int {
	return bits.TrailingZeros64(((word+0x7676767676767676)|word)&0x8080808080808080) >> 3
}

// digitsValue combines the first n digits of a word, 1 ≤ n ≤ 8, pairwise.
func digitsValue(word uint64, n int) uint64 {
	word <<= uint(64-8*n) & 63
	word = (word * (10<<8 + 1) >> 8) & 0x00ff00ff00ff00ff
	word = (word * (100<<16 + 1) >> 16) & 0x0000ffff0000ffff
	return word * (10000<<32 + 1) >> 32
}

// Digits reads up to eight digits at text[i]. It returns their value and their
// count; the value means nothing if the count is 0.
func Digits(text []byte, i int) (value uint64, count int) {
	word := load8(text, i) ^ asciiZeros
	count = leadingDigits(word)
	return digitsValue(word, count), count
}

var (
	integerPowers = [32]uint64{1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13,
		1e14, 1e15, 1e16, 1e17, 1e18, 1e19}
	exactPowers = [32]float64{1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13,
		1e14, 1e15, 1e16, 1e17, 1e18, 1e19, 1e20, 1e21, 1e22}
)

// Number reads a finite decimal number at text[i], correctly rounded, and
// returns the position after it. That is −1 if there is no such number; the
// caller then turns to Field.Float, which knows rarer spellings and explains.
func Number(text []byte, i int) (value float64, next int) {
	start := i
	// Signs come in no order, so a branch on them would be mispredicted.
	first := load8(text, i) & 0xff
	var sign uint64
	if first == '-' {
		sign = 1 << 63
	}
	if (first-'+')&^2 == 0 { // '+' or '-'
		i++
	}

	var mantissa uint64
	digitsStart, point, overflow := i, -1, false
	if word := load8(text, i) ^ asciiZeros; word&0xfff0 == ('.'^'0')<<8 && word&0xf < 10 {
		mantissa, i, point = word&0xf, i+2, i+2 // one digit and a point: the usual start
	}
	for {
		word := load8(text, i) ^ asciiZeros
		count := leadingDigits(word)
		if count > 0 {
			overflow = overflow || mantissa >= integerPowers[(19-count)&31]
			mantissa = mantissa*integerPowers[count&31] + digitsValue(word, count)
			i += count
			if count == 8 {
				continue
			}
		}
		if point >= 0 || load8(text, i)&0xff != '.' {
			break
		}
		i++
		point = i
	}
	exponent := 0
	if point >= 0 {
		exponent = point - i
		digitsStart++
	}
	if i == digitsStart {
		return 0, -1
	}
	if load8(text, i)&0xde == 'D' { // D, E, d or e
		written, end := readExponent(text, i+1)
		if end < 0 {
			return 0, -1
		}
		exponent, i = exponent+written, end
	}

	if !overflow && mantissa < 1<<53 && uint(-exponent) <= 22 {
		// Both operands are exact, so the quotient is correctly rounded.
		value = float64(int64(mantissa)) / exactPowers[-exponent&31]
	} else if value = hardNumber(text[start:i], mantissa, exponent, overflow); value > math.MaxFloat64 {
		return 0, -1
	}
	return math.Float64frombits(math.Float64bits(value) | sign), i
}

func readExponent(text []byte, i int) (exponent, next int) {
	negative := text[i] == '-'
	if negative || text[i] == '+' {
		i++
	}
	value, count := Digits(text, i)
	switch {
	case count == 0 || count == 8:
		return 0, -1
	case negative:
		return -int(value), i + count
	}
	return int(value), i + count
}

// hardNumber returns the magnitude of a number that one division cannot give.
func hardNumber(literal []byte, mantissa uint64, exponent int, overflow bool) float64 {
	if !overflow {
		if value, ok := scaleByPowerOfTen(mantissa, exponent); ok {
			return value
		}
	}
	value, _ := parseDecimal(string(literal)) // Number has checked the syntax
	return math.Abs(value)
}
