package npz

import (
	"encoding/binary"
	"math"
	"regexp"
	"slices"
	"strconv"
	"unsafe"

	"github.com/sparsefit/sparsefit/internal/textin"
)

// element is the type of an array's entries.
type element struct {
	kind    byte // b, i, u or f; or S or U for text
	size    int  // in bytes
	swapped bool // its byte order is not the machine's
}

const bytesPerCharacter = 4 // of the kind U

var (
	littleEndian = binary.NativeEndian.Uint16([]byte{1, 0}) == 1
	elementName  = regexp.MustCompile(`^([<>|=]?)(b1|[iu][1248]|f[248]|[SU][1-9]\d{0,5})$`)
	pickledName  = regexp.MustCompile(`^[<>|=]?O`)
)

func parseElement(name, array string) (element, error) {
	parts := elementName.FindStringSubmatch(name)
	switch {
	case pickledName.MatchString(name):
		return element{}, textin.Errorf(ErrValue, "%s holds pickled Python objects, which are never read; save numbers with astype(float), text with astype(str), or a sparse matrix with scipy.sparse.save_npz", array)
	case name == "":
		return element{}, textin.Errorf(ErrValue, "%s has named fields; save a plain array of numbers, or a CSV table", array)
	case parts == nil:
		return element{}, textin.Errorf(ErrValue, "%s has the type %s, not real numbers of up to 64 bits; convert it with astype(float)", array, quote(name))
	}
	e := element{kind: parts[2][0]}
	e.size, _ = strconv.Atoi(parts[2][1:]) // matched as digits
	e.swapped = parts[1] == ">" && littleEndian || parts[1] == "<" && !littleEndian
	if e.kind == 'U' {
		e.size *= bytesPerCharacter
	}
	return e, nil
}

func (e element) isText() bool    { return e.kind == 'S' || e.kind == 'U' }
func (e element) isInteger() bool { return e.kind == 'i' || e.kind == 'u' }

type number interface {
	int8 | int16 | int32 | int64 | int | uint8 | uint16 | uint32 | uint64 | float32 | float64
}

// view returns the memory of s as another type, for which it must be aligned.
func view[To, From number](s []From) []To {
	var (
		from From
		to   To
	)
	return unsafe.Slice((*To)(unsafe.Pointer(unsafe.SliceData(s))), len(s)*int(unsafe.Sizeof(from))/int(unsafe.Sizeof(to)))
}

// toMachineOrder reverses the bytes of each entry, if that is needed.
func (e element) toMachineOrder(raw []byte) {
	if !e.swapped || e.isText() {
		return
	}
	for entry := range slices.Chunk(raw, e.size) {
		slices.Reverse(entry)
	}
}

func widen[From number, To int | float64](out []To, raw []byte) {
	for k, v := range view[From](raw) {
		out[k] = To(v)
	}
}

// decode converts entries that are in the machine's byte order.
func decode[T int | float64](e element, out []T, raw []byte) {
	e.swapped = false
	switch e {
	case element{kind: 'b', size: 1}:
		for k, v := range raw {
			out[k] = T(min(v, 1))
		}
	case element{kind: 'i', size: 1}:
		widen[int8](out, raw)
	case element{kind: 'i', size: 2}:
		widen[int16](out, raw)
	case element{kind: 'i', size: 4}:
		widen[int32](out, raw)
	case element{kind: 'i', size: 8}:
		widen[int64](out, raw)
	case element{kind: 'u', size: 1}:
		widen[uint8](out, raw)
	case element{kind: 'u', size: 2}:
		widen[uint16](out, raw)
	case element{kind: 'u', size: 4}:
		widen[uint32](out, raw)
	case element{kind: 'u', size: 8}:
		widen[uint64](out, raw)
	case element{kind: 'f', size: 2}:
		for k, bits := range view[uint16](raw) {
			out[k] = T(halfFloat(bits))
		}
	case element{kind: 'f', size: 4}:
		widen[float32](out, raw)
	case element{kind: 'f', size: 8}:
		widen[float64](out, raw)
	}
}

// halfFloat converts IEEE 754 binary16.
func halfFloat(bits uint16) float64 {
	const fractionBits, topExponent, bias = 10, 31, 15
	exponent := int(bits >> fractionBits & topExponent)
	fraction := float64(bits & (1<<fractionBits - 1))
	var value float64
	switch {
	case exponent == topExponent && fraction != 0:
		return math.NaN()
	case exponent == topExponent:
		value = math.Inf(1)
	case exponent == 0:
		value = math.Ldexp(fraction, 1-bias-fractionBits)
	default:
		value = math.Ldexp(1<<fractionBits+fraction, exponent-bias-fractionBits)
	}
	return math.Copysign(value, float64(int16(bits)))
}
