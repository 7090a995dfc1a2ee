package npz

import (
	"cmp"
	"context"
	"errors"
	"hash/crc32"
	"io"

	"github.com/sparsefit/sparsefit/internal/parallel"
)

// pieceBytes keeps a piece in a core's own cache while it is summed and checked.
const pieceBytes = 256 << 10

// pass is a walk over an array, a piece at a time and in any order.
type pass struct {
	*array
	step int // entries in a piece
	// memory, if not nil, is where the entries belong, so that they need no copy.
	memory []byte
	// visit gets the entries from one on, in the machine's byte order.
	visit func(worker, from int, raw []byte) error

	sums []uint32
}

func (a *array) newPass(visit func(worker, from int, raw []byte) error) *pass {
	const widest = 8
	return &pass{array: a, step: pieceBytes / widest, visit: visit}
}

// run makes the passes together. Workers share the pieces of a stored array;
// a deflated one must be read from its start, so one worker takes all of it.
// The error is that of the earliest piece.
func (f *file) run(ctx context.Context, passes ...*pass) error {
	type job struct {
		*pass
		from, to int // pieces
	}
	var jobs []job
	for _, p := range passes {
		pieces := (p.count + p.step - 1) / p.step
		p.sums = make([]uint32, pieces)
		// Workers that meet on one huge page would wait for each other to clear it.
		const hugePage = 2 << 20
		share := max(hugePage/(p.step*p.element.size), 1)
		if _, stored := p.source.(io.ReaderAt); !stored {
			share = pieces
		}
		for from := 0; from < pieces; from += share {
			jobs = append(jobs, job{p, from, min(from+share, pieces)})
		}
	}
	scratch := make([][]uint64, f.Workers)
	err := parallel.TryEach(f.Workers, len(jobs), func(worker, k int) error {
		j := jobs[k]
		for piece := j.from; piece < j.to; piece++ {
			if err := cmp.Or(ctx.Err(), j.readPiece(worker, piece, &scratch[worker])); err != nil {
				return err
			}
		}
		return nil
	})
	if err != nil {
		return err
	}
	for _, p := range passes {
		if p.checked && p.wholeSum() != p.wantSum {
			return damaged(errors.New("the checksum of " + p.name + " is wrong"))
		}
	}
	return nil
}

// extent returns the bytes of the array that a piece covers.
func (p *pass) extent(piece int) (from, to int) {
	return piece * p.step * p.element.size, min((piece+1)*p.step, p.count) * p.element.size
}

func (p *pass) readPiece(worker, piece int, scratch *[]uint64) error {
	from, to := p.extent(piece)
	var raw []byte
	if p.memory != nil {
		raw = p.memory[from:to]
	} else {
		const wordSize = 8
		if words := (to-from)/wordSize + 1; words > len(*scratch) {
			*scratch = make([]uint64, words)
		}
		raw = view[uint8](*scratch)[:to-from]
	}
	source := p.source
	if stored, ok := source.(io.ReaderAt); ok {
		source = io.NewSectionReader(stored, p.headerSize+int64(from), int64(len(raw)))
	}
	if _, err := io.ReadFull(source, raw); err != nil {
		return damaged(err)
	}
	if p.checked {
		p.sums[piece] = crc32.ChecksumIEEE(raw)
	}
	p.element.toMachineOrder(raw)
	return p.visit(worker, piece*p.step, raw)
}

// wholeSum joins the checksums of the header and the pieces. A CRC is a
// remainder of polynomials over GF(2), so that crc(A‖B) = crc(A)·x^bits(B) + crc(B).
func (p *pass) wholeSum() uint32 {
	sum := p.sum
	var shift uint32
	for piece, pieceSum := range p.sums {
		if from, to := p.extent(piece); piece == 0 || piece == len(p.sums)-1 {
			shift = shiftFor(to - from)
		}
		sum = multiply(sum, shift) ^ pieceSum
	}
	return sum
}

// polynomialOne has its lowest power in the top bit, as CRC-32 does.
const polynomialOne = 1 << 31

// shiftFor returns x^(8·bytes) modulo the CRC's polynomial.
func shiftFor(bytes int) uint32 {
	result := uint32(polynomialOne)
	for square := uint32(polynomialOne >> 8); bytes > 0; bytes >>= 1 {
		if bytes&1 != 0 {
			result = multiply(result, square)
		}
		square = multiply(square, square)
	}
	return result
}

func multiply(a, b uint32) (product uint32) {
	for ; a != 0; a <<= 1 {
		if a&polynomialOne != 0 {
			product ^= b
		}
		b = b>>1 ^ (b&1)*crc32.IEEE // times x
	}
	return product
}
