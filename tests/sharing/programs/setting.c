/* A plug-in with a setting for each thread. */
static __thread unsigned setting = 1;

unsigned *find_setting(void);

unsigned *find_setting(void)
{
    return &setting;
}
