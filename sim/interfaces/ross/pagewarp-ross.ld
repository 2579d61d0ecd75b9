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

/* Their code lies together too, so that a message can pass over it and name the model's. */
SECTIONS
{
    .pagewarp.ross.text : {
        HIDDEN(pagewarp_ross_code = .);
        *libROSS.a:*(.text .text.*)
        *libpagewarp-ross*.a:*(.text .text.*)
        HIDDEN(pagewarp_ross_code_end = .);
    }
}
INSERT AFTER .text;
