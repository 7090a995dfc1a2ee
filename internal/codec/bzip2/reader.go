// Package bzip2 reads bzip2 archives on several cores. It exists beside the
// standard library's reader for speed (see BenchmarkRead).
//
// A block does not say how long it is, but each starts with the same 48 bits. The
// reader looks ahead for them and decodes from every place where they stand. It
// uses a result only if the block before ends just there, so the same bits
// occurring by chance within a block cost time and nothing else.
package bzip2

import (
	"errors"
	"fmt"
	"io"
	"math/bits"
	"sync"
)

// ErrDamaged is the cause of every error in the archive itself, except that one
// cut short gives io.ErrUnexpectedEOF. The source's own errors pass through.
var ErrDamaged = errors.New("invalid bzip2 data")

func damaged(what string) error { return fmt.Errorf("%w: %s", ErrDamaged, what) }

const (
	blockMagic = 0x314159265359
	endMagic   = 0x177245385090
	magicBits  = 48
	crcBits    = 32
	// levelBytes times a stream's level, 1 to 9, is the size of its largest block.
	levelBytes = 100_000
	maxBlock   = 9 * levelBytes

	// bytesPerJob bounds the memory of one block on its way.
	bytesPerJob = 12 << 20
	// jobsPerWorker leaves each core a block to decode while another is being read.
	jobsPerWorker = 2
)

// Reader unpacks one or more bzip2 streams, each perhaps followed by zeros. It
// reads its source only during Read.
type Reader struct {
	input   input
	maxJobs int
	jobs    []*job // in the order of their starts
	idle    []*block
	running sync.WaitGroup
	// A decoder is taken from here for each block, which limits the cores in use.
	decoders chan *decoder

	at         int64 // the bit where the next header or block starts
	blockLimit int   // of the stream at hand, or 0 between streams
	crc        uint32
	current    *block
	err        error

	zeros int64 // since the last stream
	rest  io.Reader
}

// job decodes from one place where a block may start.
type job struct {
	start int64
	block *block
	err   error
	done  chan struct{}
}

// NewReader returns a reader that decodes on up to that many workers, and on
// fewer if they would take more than maxMemory bytes.
func NewReader(source io.Reader, workers int, maxMemory int64) *Reader {
	jobs := int(max(1, min(int64(jobsPerWorker*workers), maxMemory/bytesPerJob)))
	r := &Reader{
		input:    input{source: source},
		maxJobs:  jobs,
		decoders: make(chan *decoder, max(1, min(workers, jobs))),
	}
	for range cap(r.decoders) {
		r.decoders <- new(decoder)
	}
	return r
}

// Read returns only bytes whose block has passed its checksum.
func (r *Reader) Read(p []byte) (int, error) {
	for r.err == nil && len(p) > 0 {
		if r.current != nil {
			if n := r.current.read(p); n > 0 {
				return n, nil
			}
			r.idle = append(r.idle, r.current)
			r.current = nil
		}
		if err := r.advance(); err != nil {
			r.end(err)
		}
	}
	return 0, r.err
}

// Close waits for the blocks being decoded. It does not close the source.
func (r *Reader) Close() { r.end(io.ErrClosedPipe) }

// Trailer returns what follows the last stream, if Read has ended there: so many
// zeros, and then the rest. Otherwise rest is nil.
func (r *Reader) Trailer() (zeros int64, rest io.Reader) { return r.zeros, r.rest }

func (r *Reader) end(err error) {
	r.running.Wait()
	*r = Reader{err: err, zeros: r.zeros, rest: r.rest}
}

// advance passes one header, block or end of a stream.
func (r *Reader) advance() error {
	r.input.release(r.at)
	if r.blockLimit == 0 {
		return r.startStream()
	}
	magic, err := r.input.bits(r.at, magicBits)
	switch {
	case err != nil:
		return err
	case magic == blockMagic:
		return r.takeBlock()
	case magic == endMagic:
		return r.endStream()
	}
	return damaged("no block starts where one should")
}

func (r *Reader) startStream() error {
	if r.at > 0 {
		if r.input.endsAt(r.at) {
			r.rest = r.input.from(r.at)
			return io.EOF
		}
		if padding, err := r.input.bits(r.at, 8); err == nil && padding == 0 {
			r.at += 8
			r.zeros++
			return nil
		}
	}
	start := r.at
	for _, want := range []byte("BZh") {
		got, err := r.input.bits(r.at, 8)
		if err != nil {
			return err
		}
		if byte(got) != want {
			if start > 0 {
				r.rest = r.input.from(start)
			}
			return damaged("there are bytes that belong to no stream")
		}
		r.at += 8
	}
	level, err := r.input.bits(r.at, 8)
	if err != nil {
		return err
	}
	if level < '1' || level > '9' {
		return damaged("the header names no block size")
	}
	r.at += 8
	r.blockLimit = int(level-'0') * levelBytes
	r.crc = 0
	r.zeros = 0
	return nil
}

func (r *Reader) endStream() error {
	want, err := r.input.bits(r.at+magicBits, crcBits)
	if err != nil {
		return err
	}
	if uint32(want) != r.crc {
		return damaged("a stream's checksum does not match")
	}
	r.at = (r.at + magicBits + crcBits + 7) &^ 7
	r.blockLimit = 0
	return nil
}

// takeBlock makes the block that starts at r.at the current one.
func (r *Reader) takeBlock() error {
	j := r.nextJob()
	for j.start < r.at {
		r.idle = append(r.idle, j.block)
		j = r.nextJob()
	}
	if errors.Is(j.err, io.ErrUnexpectedEOF) {
		j.err = r.decodeAgain(j.block)
	}
	if j.err != nil {
		return j.err
	}
	if len(j.block.packed) > r.blockLimit {
		return errLongBlock
	}
	r.current = j.block
	r.crc = bits.RotateLeft32(r.crc, 1) ^ j.block.crc
	r.at += j.block.bits
	return nil
}

// nextJob starts as many jobs as may run, and waits for the first. There is one,
// since a block starts at r.at.
func (r *Reader) nextJob() *job {
	for len(r.jobs) < r.maxJobs {
		start, data := r.input.nextCandidate(r.at, r.at+8*maxBlock*int64(r.maxJobs))
		if data == nil {
			break
		}
		r.launch(start, data)
	}
	j := r.jobs[0]
	r.jobs = r.jobs[1:]
	<-j.done
	return j
}

func (r *Reader) launch(start int64, data []byte) {
	j := &job{start: start, block: new(block), done: make(chan struct{})}
	if last := len(r.idle) - 1; last >= 0 {
		j.block = r.idle[last]
		r.idle = r.idle[:last]
	}
	r.jobs = append(r.jobs, j)
	r.running.Go(func() {
		defer close(j.done)
		j.err = r.decode(j.block, data, start)
	})
}

func (r *Reader) decode(b *block, data []byte, start int64) error {
	d := <-r.decoders
	defer func() { r.decoders <- d }()
	return d.decode(b, data, int(start%8))
}

// decodeAgain gives the block at r.at all the input that a block can need. The
// first try ended where another seemed to start, or with the input.
func (r *Reader) decodeAgain(b *block) error {
	data, short := r.input.bytes(r.at/8, maxPackedBlock)
	err := r.decode(b, data, r.at)
	switch {
	case !errors.Is(err, io.ErrUnexpectedEOF):
		return err
	case short != nil:
		return short
	}
	return errLongBlock
}
