import { z } from 'zod';

// The content security policy forbids the code generation that zod would try. This has to load before any schema.
z.config({ jitless: true });
