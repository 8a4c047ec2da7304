package image

import "testing"

func FuzzRegions(f *testing.F) {
	f.Add([]byte("\nMemory Configuration\n\nName Origin Length Attributes\nFLASH 0x08000000 0x00010000 xr\nRAM 0x20000000 0x400 rw\n*default* 0x0 0xffffffff\n"))
	f.Fuzz(func(t *testing.T, linkMap []byte) {
		sections := []section{{run: 0x08000000, load: 0x08000000, size: 100, stored: true}, {run: 0x20000000, load: 0x20000000, size: 8, writable: true}}
		if m := measure(sections, parseRegions(linkMap)); m.Flash.Used != 100 || m.RAM.Used != 8 {
			t.Errorf("the map changed what the sections take: %+v", m)
		}
	})
}
