package image

import (
	"bytes"
	"debug/elf"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"vbuild.dev/vbuild/internal/step"
)

// section is a part of a program that takes up memory.
type section struct {
	run, load uint64 // its address when it runs, and in the image
	size      uint64
	stored    bool // it has bytes in the image, unlike .bss
	writable  bool
}

func readSections(io step.IO, name string) ([]section, error) {
	data, err := io.ReadFile(name)
	if err != nil {
		return nil, err
	}
	// A host toolchain need not make ELF files, and then there is nothing to measure.
	if !bytes.HasPrefix(data, []byte(elf.ELFMAG)) {
		return nil, nil
	}
	file, err := elf.NewFile(bytes.NewReader(data))
	if err != nil {
		return nil, fmt.Errorf("reading %s: %w", name, err)
	}
	var sections []section
	for _, s := range file.Sections {
		if s.Flags&elf.SHF_ALLOC == 0 || s.Size == 0 {
			continue
		}
		found := section{run: s.Addr, load: s.Addr, size: s.Size, stored: s.Type != elf.SHT_NOBITS, writable: s.Flags&elf.SHF_WRITE != 0}
		for _, p := range file.Progs {
			if found.stored && p.Type == elf.PT_LOAD && s.Offset >= p.Off && s.Offset < p.Off+p.Filesz {
				found.load = p.Paddr + s.Offset - p.Off
			}
		}
		sections = append(sections, found)
	}
	return sections, nil
}

// loadAddress returns the address of the first byte of the program's .bin.
func loadAddress(sections []section) (address uint64, ok bool) {
	for _, s := range sections {
		if s.stored && (!ok || s.load < address) {
			address, ok = s.load, true
		}
	}
	return address, ok
}

// region is an entry of a linker script's MEMORY.
type region struct {
	Name   string `json:"name"`
	Origin uint64 `json:"origin"`
	Size   uint64 `json:"size"`
	Used   uint64 `json:"used"` // up to the end of its last section, as ld counts

	holdsImage, holdsRAM bool
}

func (r *region) contains(address uint64) bool {
	return address >= r.Origin && address-r.Origin < r.Size
}

// take counts size bytes at address, and reports whether they are in r.
func (r *region) take(address, size uint64) bool {
	if !r.contains(address) {
		return false
	}
	r.Used = max(r.Used, address+size-r.Origin)
	return true
}

// parseRegions reads the table after "Memory Configuration" in GNU ld's map.
func parseRegions(linkMap []byte) []*region {
	_, rest, _ := bytes.Cut(linkMap, []byte("\nMemory Configuration"))
	var regions []*region
	for line := range bytes.Lines(rest) {
		fields := strings.Fields(string(line))
		if len(fields) < 3 {
			continue
		}
		if fields[0] == "*default*" {
			break
		}
		origin, badOrigin := strconv.ParseUint(fields[1], 0, 64)
		size, badSize := strconv.ParseUint(fields[2], 0, 64)
		if badOrigin == nil && badSize == nil {
			regions = append(regions, &region{Name: fields[0], Origin: origin, Size: size})
		}
	}
	return regions
}

type use struct {
	Used  uint64 `json:"used"`
	Limit uint64 `json:"limit,omitempty"`
}

// memory is an entry of record.json.
type memory struct {
	Flash   use       `json:"flash"`
	RAM     use       `json:"ram"`
	Regions []*region `json:"regions,omitempty"`
}

func measure(sections []section, regions []*region) memory {
	// Flash can hold a section that is marked writable, as .init_array is. So
	// where there are regions, RAM is those that hold something not in the image.
	for _, s := range sections {
		for _, r := range regions {
			if r.take(s.run, s.size) && (!s.stored || s.run != s.load) {
				r.holdsRAM = true
			}
			if s.stored && r.take(s.load, s.size) {
				r.holdsImage = true
			}
		}
	}
	m := memory{Regions: regions}
	for _, s := range sections {
		if s.stored {
			m.Flash.Used += s.size
		}
		inFlash := slices.ContainsFunc(regions, func(r *region) bool { return r.contains(s.run) && !r.holdsRAM })
		if !s.stored || s.run != s.load || s.writable && !inFlash {
			m.RAM.Used += s.size
		}
	}
	for _, r := range regions {
		if r.holdsImage {
			m.Flash.Limit += r.Size
		}
		if r.holdsRAM {
			m.RAM.Limit += r.Size
		}
	}
	return m
}

func writeMemory(io step.IO) error {
	var args struct {
		ELF, Map, Out string
		Table         tableSource
		Slots         []string // the partitions that hold the firmware
	}
	if err := io.Args(&args); err != nil {
		return err
	}
	sections, err := readSections(io, args.ELF)
	if err != nil {
		return err
	}
	linkMap, err := io.ReadFile(args.Map)
	if err != nil {
		return err
	}
	m := measure(sections, parseRegions(linkMap))
	if len(args.Slots) > 0 {
		t, err := args.Table.read(io)
		if err != nil {
			return err
		}
		for _, name := range args.Slots {
			p, err := t.find(name)
			if err != nil {
				return err
			}
			if m.Flash.Limit == 0 || p.Size < m.Flash.Limit {
				m.Flash.Limit = p.Size
			}
		}
	}
	return writeJSON(io, args.Out, m)
}
