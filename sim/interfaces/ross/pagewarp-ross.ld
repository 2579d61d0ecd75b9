/* Gives the data of ROSS and of Pagewarp's adapter pages of their own, so that the model's globals
 * can be rolled back without them. It adds to the linker's usual script. */
SECTIONS
{
    .pagewarp.ross ALIGN(CONSTANT(MAXPAGESIZE)) : {
        HIDDEN(pagewarp_ross_data = .);
        *libROSS.a:*(.data .data.rel .data.rel.local .bss COMMON)
        *libROSS.a:*(.data.[!r]* .data.r[!e]* .data.re[!l]* .data.rel.[!r]* .data.rel.r[!o]* .bss.*)
        *libpagewarp-ross*.a:*(.data .data.rel .data.rel.local .bss COMMON)
        . = ALIGN(CONSTANT(MAXPAGESIZE));
        HIDDEN(pagewarp_ross_data_end = .);
    }
}
INSERT AFTER .data;
