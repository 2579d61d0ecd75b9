/* Gives each global without an initializer pages of its own, so that protection can tell one that
 * events only read from one that holds addresses or results. It needs -fdata-sections. The file does
 * not grow, and a page that is never touched takes no memory. */
SECTIONS
{
    .bss.apart (NOLOAD) : SUBALIGN(CONSTANT(COMMONPAGESIZE))
    {
        *(.bss.*)
        . = ALIGN(CONSTANT(COMMONPAGESIZE));
    }
}
INSERT BEFORE .bss;
